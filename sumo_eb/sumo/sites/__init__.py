"""A road authority's stations on a SUMO network: where they lie, and what they would see."""
