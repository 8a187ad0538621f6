"""Benchmarks against peers: other programs that do the same job, timed in the same run."""
