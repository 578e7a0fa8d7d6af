"""What the user says of the road, and of the rates that are wanted."""

from dataclasses import dataclass

from sumo_eb.config.settings import Control
from sumo_eb.detectors.analysis.profile import Days

USUAL_HEAVY_SHARE = 0.1


@dataclass(frozen=True)
class FitOptions:
    """The options of `sumo-eb fit` that bear on the analysis."""

    capacity_pce_h: float | None = None
    gamma: float = Control().gamma
    window_s: float = Control().window_s
    limit_m_s: float | None = None
    heavy_share: float | None = None
    days: Days | None = None
    """None keeps working days and weekends apart."""
