"""`export`: a plan as a folder for plain SUMO."""
