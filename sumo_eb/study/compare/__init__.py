"""Which policy is better, and how sure that is."""
