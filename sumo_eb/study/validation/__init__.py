"""`validate`: whether a scenario behaves like the road."""
