"""A running SUMO, through libsumo or traci, and the errors that both raise."""

from collections.abc import Callable, Iterable
from typing import Any

Sim = Any
"""The `traci` or `libsumo` module, or a TraCI connection."""
Expect = Callable[[Iterable[str], Iterable[Any]], None]
"""Hears which vehicle getters may soon be called for which vehicles, so as to read them at once."""


def batched(sim: Sim) -> Sim:
    """Return a TraCI connection as one that reads in batches. One that is traced stays as it is."""
    if not hasattr(sim, "_sendExact") or sim._traceFile:
        return sim
    from sumo_eb.sumo.batching import BatchedConnection

    return BatchedConnection(sim)


def expectations(sim: Sim) -> Expect | None:
    """None unless the simulation reads in batches."""
    return getattr(sim, "expect", None)


# By name, because libsumo and traci each have these two classes, and rebind each other's.
def is_refusal(error: Exception) -> bool:
    """Tell whether SUMO has refused a command."""
    return type(error).__name__ == "TraCIException"


def is_fatal(error: Exception) -> bool:
    """Tell whether SUMO has stopped, or cannot be reached."""
    return type(error).__name__ == "FatalTraCIError"
