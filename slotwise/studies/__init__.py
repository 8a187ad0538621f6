"""Work built on warehouses and runs: evaluate, compare, tune, replay and batch."""
