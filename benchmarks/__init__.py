"""Measurements of error rates and speed. Each runs as `python -m benchmarks.<name>`."""
