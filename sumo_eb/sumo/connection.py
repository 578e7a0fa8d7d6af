"""A running SUMO, through libsumo or traci, and the errors that both raise."""

import warnings
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

Sim = Any
"""The `traci` or `libsumo` module, or a TraCI connection."""
Expect = Callable[[Iterable[str], Iterable[Any]], None]
"""Hears which vehicle getters may soon be called for which vehicles, so as to read them at once."""


def batched(sim: Sim) -> Sim:
    """Return a TraCI connection as one that reads in batches. One that is traced stays as it is.

    Batches rest on private parts of traci. If those have changed, warn and make plain calls.
    """
    if isinstance(sim, ModuleType) or getattr(sim, "_traceFile", None):
        return sim
    try:
        from sumo_eb.sumo.batching import checked_batches

        return checked_batches(sim)
    except Exception as error:
        sim.getVersion()  # If it is SUMO that has failed, this says so.
        warnings.warn(
            f"this version of traci cannot read in batches ({type(error).__name__}: {error}). "
            "sumo_eb makes plain calls, which give the same results more slowly",
            RuntimeWarning,
            stacklevel=3,
        )
        return sim


def expectations(sim: Sim) -> Expect | None:
    """None unless the simulation reads in batches."""
    return getattr(sim, "expect", None)


def getter(sim: Sim, domain: str, name: str) -> Callable[[str], Any]:
    """Return a function that reads one value of one object, for a caller that reads very many.

    libsumo wraps each compiled function in a Python one, which takes longer than the read itself.
    """
    compiled = getattr(sim, "_libsumo", None) if isinstance(sim, ModuleType) else None
    read: Callable[[str], Any] = getattr(getattr(sim, domain), name)
    return getattr(compiled, f"{domain}_{name}", read)


def has_sublanes(sim: Sim) -> bool:
    """Tell whether vehicles may drive side by side in one lane."""
    return float(sim.simulation.getOption("lateral-resolution")) > 0


# By name, because libsumo and traci each have these two classes, and rebind each other's.
def is_refusal(error: Exception) -> bool:
    """Tell whether SUMO has refused a command."""
    return type(error).__name__ == "TraCIException"


def is_fatal(error: Exception) -> bool:
    """Tell whether SUMO has stopped, or cannot be reached."""
    return type(error).__name__ == "FatalTraCIError"
