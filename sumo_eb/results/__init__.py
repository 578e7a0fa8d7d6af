"""What the commands return to Python: results as frames, figures and reports."""
