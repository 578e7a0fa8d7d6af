"""The speed and memory figures of docs/reference/benchmarks.md."""
