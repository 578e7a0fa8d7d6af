"""Reading a SUMO scenario, and staging it for a run."""
