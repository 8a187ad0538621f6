"""The table of times from slots to stations."""
