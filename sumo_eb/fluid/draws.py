"""The random part of the fluid model: which vehicles come, and what each one needs."""

from dataclasses import dataclass

import numpy as np

from sumo_eb.fluid.network import FluidNetwork
from sumo_eb.theory.arrays import Floats
from sumo_eb.theory.needs import Need


@dataclass(frozen=True)
class Draw:
    """The vehicles of one route in one run, in order.

    The marks are a Poisson process of rate 1. A vehicle enters once the mean number admitted so
    far passes its mark, so each step's count is Poisson, and every policy meets the same vehicles.
    """

    marks_veh: Floats
    work_pce: Floats
    """Element n is the total need of the first n vehicles, so it starts at 0."""


def draw_route(rng: np.random.Generator, need: Need, total_veh: float) -> Draw:
    """Draw every vehicle whose mark lies below `total_veh`."""
    count = int(rng.poisson(total_veh))
    gaps = rng.standard_exponential(count + 1).cumsum()
    work = np.zeros(count + 1)
    need.sample(rng, count).cumsum(out=work[1:])
    return Draw(gaps[:-1] * (total_veh / gaps[-1]), work)


def draw_run(network: FluidNetwork, seed: int, run: int) -> tuple[Draw, ...]:
    """Draw each route's vehicles. They depend on the seed and the run's number alone."""
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,)))
    totals = network.demand_veh.sum(axis=0).tolist()
    return tuple(
        draw_route(rng, need, total) for need, total in zip(network.needs, totals, strict=True)
    )
