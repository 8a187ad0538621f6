"""The forms that a table's file can have, each opened as a `Sheet`."""
