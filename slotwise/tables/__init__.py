"""Any table file, as columns. Knows no warehouse."""
