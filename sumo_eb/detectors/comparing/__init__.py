"""Two tables of loop data side by side, whether they were measured or simulated."""
