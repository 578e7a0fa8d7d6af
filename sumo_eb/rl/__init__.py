"""Ramp metering as a Gymnasium environment. Importing this package registers it."""

from importlib import import_module
from typing import TYPE_CHECKING

try:
    import gymnasium
except ImportError:
    raise ImportError('sumo_eb.rl needs Gymnasium: pip install "sumo_eb[rl]"') from None

if TYPE_CHECKING:
    from sumo_eb.rl.environment import EffectiveBandwidthCap

__all__ = ["EffectiveBandwidthCap"]

gymnasium.register("sumo_eb/RampMetering-v0", "sumo_eb.rl.environment:RampMeteringEnv")


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("sumo_eb.rl.environment"), name)
