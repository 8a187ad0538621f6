"""Every figure of docs/benchmarks.md, measured again. `python -m benchmarks` runs them."""
