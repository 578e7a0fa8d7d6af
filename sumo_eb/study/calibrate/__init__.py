"""Capacities, rates and needs, from pilot runs or detector records."""
