"""The delay of every vehicle that was due. No policy sees any of it."""
