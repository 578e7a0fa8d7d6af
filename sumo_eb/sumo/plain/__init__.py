"""A scenario with its meters built in, which SUMO runs without Python."""
