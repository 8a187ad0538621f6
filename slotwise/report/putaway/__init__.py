"""A put-away run in words and pictures."""
