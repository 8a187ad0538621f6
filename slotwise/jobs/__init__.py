"""Runs `optimize` and `batch` as Ray jobs."""
