"""What the benchmarks share: their warehouses, their runs and their report."""
