"""Admission vehicle by vehicle, given what detectors have already seen."""

from pathlib import Path

# The retired modules keep their names in this package. None is loaded until a user imports it.
__path__.append(str(Path(__file__).parents[1] / "retired" / "lookahead"))
