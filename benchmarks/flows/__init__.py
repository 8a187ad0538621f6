"""Benchmarks of put-away rules, for stores whose loads flow."""
