"""`match`: a scenario that behaves like the road."""
