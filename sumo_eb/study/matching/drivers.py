"""Drivers from the speeds and flows: a few parameters, fitted to the states of the traffic."""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from sumo_eb.config.scenario import Scenario
from sumo_eb.detectors.comparing.balance import LOOP_ERROR
from sumo_eb.detectors.comparing.days import LoopDays, known_mean
from sumo_eb.detectors.comparing.figures import FitFigure, JamPlace, state_figures
from sumo_eb.detectors.comparing.period import demand_factors
from sumo_eb.estimation.congestion import free_speed_m_s
from sumo_eb.records.validation import FittedParameter, MatchedDrivers
from sumo_eb.study.execution.runner import Runner
from sumo_eb.study.matching.inversion import PRIOR_SPREAD, FitTarget, Inversion
from sumo_eb.study.validation.judging import jam_places
from sumo_eb.study.validation.simulated import LoopCase, run_cases, simulated_days
from sumo_eb.study.validation.survey import RoadData, has_only_occupancy
from sumo_eb.sumo.scenario.fleet import Fleet
from sumo_eb.theory.arrays import Flags, Floats

Figures = Callable[[LoopDays, Sequence[str], Sequence[JamPlace]], Iterable[FitFigure]]
"""What is fitted, given some days, the mainline's stations and the places where jams begin."""

FIRST_SEED = 1001
_ROUND_RUNS, _MOST_ROUNDS = 16, 8
_FIRST_SPREAD, _FIRST_SPEED_SPREAD = 0.28, 0.08
_MODEL_ERROR = 0.01
"""The share by which any figure may be off because no model drives quite as people do."""
_AS_GOOD = 2.0
"""A misfit of up to this many times the least is no clear difference, on a few runs."""
_OPEN = 0.5
"""A parameter is open if the data do not halve its uncertainty."""


@dataclass
class DriverFit:
    """Searches for the drivers of one scenario, which has its demand already."""

    runner: Runner
    scenario: Scenario
    data: RoadData
    measured: LoopDays
    fleet: Fleet
    main_type: str
    usual_collisions: float
    """In a run with the scenario's own drivers."""
    figures: Figures = state_figures

    def __post_init__(self) -> None:
        self._ranges = self.fleet.ranges(self.main_type)
        if all(has_only_occupancy(self.data.recorded[id_]) for id_ in self.data.mainline):
            self._ranges = [x for x in self._ranges if x.name != "speedFactor"]
        self._bounds = np.log([(x.lowest, x.highest) for x in self._ranges]).T
        self._places, self._seeds = jam_places(self.data, self.measured), count(FIRST_SEED)
        self._tried: list[tuple[Floats, Floats, bool]] = []
        every = self._figures_of(self.measured)
        self._known = [at for at, x in enumerate(every) if np.isfinite(x.values).any()]
        self._target = _fit_target([every[at] for at in self._known])

    def fit(self, runs: int, before: LoopDays, announce: Callable[[str], None]) -> MatchedDrivers:
        """Spend so many runs. `before` is the traffic of the scenario's own drivers."""
        own = [self.fleet.value(self.main_type, x.name) for x in self._ranges]
        inversion = self._begin(np.array(own), before)
        finalists, repeats = 5 if runs >= 25 else 3, min(max(runs // 40, 1), 6)
        searching = runs - finalists * repeats
        rounds = min(max(searching // _ROUND_RUNS - 1, 2), _MOST_ROUNDS)
        size = searching // (rounds + 1)
        for number, count_ in enumerate([searching - size * (rounds - 1), *[size] * (rounds - 1)]):
            announce(f"Fitting the drivers: round {number + 1} of {rounds}")
            points = inversion.points(count_, last=number + 1 == rounds > 2)
            loads = demand_factors(self.measured, count_)
            random.Random(number).shuffle(loads)
            inversion.learn(points, np.array(loads), *self._run(points, loads))
        candidates = np.vstack([inversion.centre.round(3), inversion.equally_good(finalists - 1)])
        confirmed = self._confirmed(inversion, candidates, repeats)
        return MatchedDrivers(
            self.main_type,
            self.fleet.model(self.main_type),
            tuple(self._parameters(inversion, own, confirmed[0] if confirmed else None)),
            tuple(map(self._values, confirmed[1:])),
            runs,
            sum(collided for *_, collided in self._tried),
        )

    def _begin(self, own: Floats, before: LoopDays) -> Inversion:
        """Search widely, but for the free speed, which the fastest traffic shows at once."""
        start = self._point(own)
        centre, spreads = (start + 1) / 3, np.full(len(own), _FIRST_SPREAD)
        if self._ranges[-1].name == "speedFactor":
            pairs = (
                (x.stations[id_] for x in (self.measured, before)) for id_ in self.data.mainline
            )
            ratios = [
                free_speed_m_s(real.speed_m_s) / free_speed_m_s(simulated.speed_m_s)
                for real, simulated in pairs
                if real.has_speeds and simulated.has_speeds
            ]
            start[-1] = centre[-1] = self._point(own * np.median(ratios or [1.0]))[-1]
            spreads[-1] = _FIRST_SPEED_SPREAD
        return Inversion(self._target, start, centre, np.diag(spreads**2))

    def _confirmed(self, inversion: Inversion, candidates: Floats, repeats: int) -> list[Floats]:
        """Run the candidates, and return those that fit as well as any and do not collide.

        The estimate stays first unless it is clearly worse, as the least of a few misfits is luck.
        """
        loads = demand_factors(self.measured, repeats) * len(candidates)
        figures, collided = self._run(np.repeat(candidates, repeats, axis=0), loads)
        by_candidate = zip(
            candidates,
            np.split(figures, len(candidates)),
            collided.reshape(-1, repeats),
            strict=True,
        )
        sound = [(x, inversion.misfit(runs)) for x, runs, flags in by_candidate if not flags.any()]
        if not sound:  # The search's own runs may hold drivers who do not collide.
            sound = [(x, inversion.misfit(run[None])) for x, run, flag in self._tried if not flag]
            sound = [x for x in sound if not (x[0] == candidates).all(axis=1).any()]
            sound = sorted(sound, key=lambda entry: entry[1])[: len(candidates)]
        limit = _AS_GOOD * max(min((misfit for _, misfit in sound), default=1.0), 1.0)
        return [point for point, misfit in sound if misfit <= limit]

    def _run(self, points: Floats, loads: Sequence[float]) -> tuple[Floats, Flags]:
        """Return each run's figures, and whether its drivers collide more than the scenario's."""
        cases = [
            LoopCase(
                next(self._seeds), load, self.fleet.changes(self.main_type, self._values(point))
            )
            for point, load in zip(points, loads, strict=True)
        ]
        runs = run_cases(self.runner, self.scenario, self.data, cases)
        every = self._figures_of(simulated_days(self.data, runs, self.measured.begin_s))
        # Where no vehicle passed there is no speed, and that is as far off as a standstill.
        figures = np.nan_to_num(np.column_stack([every[at].values for at in self._known]))
        collided = np.array([run.collisions > 2 * self.usual_collisions for run in runs])
        self._tried += zip(points, figures, collided.tolist(), strict=True)
        return figures, collided

    def _figures_of(self, days: LoopDays) -> list[FitFigure]:
        return list(self.figures(days, self.data.mainline, self._places))

    def _parameters(
        self, inversion: Inversion, own: Sequence[float], best: Floats | None
    ) -> Iterator[FittedParameter]:
        """With no `best`, all drivers collided, and the scenario's own stay."""
        errors = np.sqrt(np.diag(inversion.uncertainty))
        middle = inversion.centre if best is None else best
        lowest, highest = (self._values(np.clip(middle + k * errors, 0, 1)) for k in (-2, 2))
        for (name, *_), before, error in zip(self._ranges, own, errors, strict=True):
            after = before if best is None else self._values(best)[name]
            is_open = bool(error > _OPEN * PRIOR_SPREAD)
            yield FittedParameter(name, before, after, lowest[name], highest[name], is_open)

    def _point(self, values: Floats) -> Floats:
        lowest, highest = self._bounds
        point: Floats = np.clip(
            (np.log(np.maximum(values, 1e-9)) - lowest) / (highest - lowest), 0, 1
        )
        return point

    def _values(self, point: Floats) -> dict[str, float]:
        lowest, highest = self._bounds
        values = np.exp(lowest + point * (highest - lowest)).round(3).tolist()
        return {x.name: value for x, value in zip(self._ranges, values, strict=True)}


def _fit_target(figures: Sequence[FitFigure]) -> FitTarget:
    """A station's loops are off by the same share in all its speeds, and in all its flows."""
    values = np.column_stack([figure.values for figure in figures])
    means, days = known_mean(values), len(values)
    variances = known_mean((values - means) ** 2) * days / max(days - 1, 1)
    kinds = [(figure.station, figure.is_speed) for figure in figures]
    alike = np.array([[one == other for other in kinds] for one in kinds])
    errors = LOOP_ERROR**2 * alike * np.outer(means, means)
    errors += np.diag((_MODEL_ERROR * means) ** 2 + 1e-6)
    return FitTarget(means, variances if days > 3 else np.full(len(means), np.nan), days, errors)
