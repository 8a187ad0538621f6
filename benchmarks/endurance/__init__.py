"""Benchmarks of long work: a batch, a run that is killed and resumed, and memory over time."""
