"""Running many jobs, here or on a cluster, and reusing those that are saved."""
