"""The table of demand: an order log, a usage table or a matrix."""
