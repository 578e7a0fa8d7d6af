"""The tables of docs/results.md, and the roads and baselines that they need."""
