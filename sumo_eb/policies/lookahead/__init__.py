"""Admission vehicle by vehicle, given what detectors have already seen."""

from sumo_eb.policies.retired import lookahead as _retired

__path__ += _retired.__path__  # The first release's modules keep their names in this package.
