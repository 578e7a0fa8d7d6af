"""Detector files, as agencies and SUMO give them out."""
