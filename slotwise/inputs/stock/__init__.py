"""The stock list: which item is in which slot."""
