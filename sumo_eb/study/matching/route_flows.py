"""Each route's flow in each period, from the counts at the stations that it passes.

Vehicles are counted later than they set off, and much later in a jam. So each period's departures
are followed along their route at the measured speeds. Of all flows that then give the counts,
within the loops' errors, the answer is the one nearest to a first guess (greatest entropy).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sumo_eb.detectors.comparing.balance import LOOP_ERROR
from sumo_eb.theory.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LOOSE = 0.5
"""The weight of the first guess, over a route's vehicles. Its level may be several times off."""
_FIRM = 0.2
"""The weight of the second, in which each route has its level and all have one shape over time."""
_TIMING_ERROR = 0.06
"""The share of a period's count that is put in the wrong period, past a route's first station."""


class CountedSection(NamedTuple):
    """One cross-section on the mean day. Times count from the start of the first period."""

    vehicles: Floats
    """In each period; NaN if it was not measured."""
    times_s: Floats
    slowness: Floats
    """At each of those times: the speed limit over the speed."""
    wait_s: Floats
    """How long a vehicle that is due there at each of those times waits in the hidden queue."""


Passages = Sequence[tuple[int, float]]
"""The cross-sections that a route passes, each with the time to it at the limit."""


@dataclass(frozen=True)
class FlowProblem:
    """The counts of some periods, and the routes whose flows are sought."""

    edges_s: Floats
    sections: Sequence[CountedSection]
    routes: Sequence[Passages]
    guess_veh_h: Floats
    days: int

    def solve(self) -> Floats:
        """Return the flows in veh/h, with a row for each route and a column for each period."""
        longest_s = max(time_s for route in self.routes for _, time_s in route)
        # Those who are on the road at the start have set off in some periods before it.
        lead = int(np.ceil(2 * longest_s / self.edges_s[1]))
        starts_s = np.append(self.edges_s[1] * np.arange(-lead, 0), self.edges_s)
        hours = np.diff(starts_s) / 3600
        counts = np.array([section.vehicles for section in self.sections])
        entering = self._entering()
        profile = np.nansum(counts[entering], axis=0) / np.maximum(
            np.isfinite(counts[entering]).T @ np.nanmean(counts[entering], axis=1), 1e-9
        )
        profile = np.pad(np.where(profile > 0, profile, 1.0) / hours[lead:], (lead, 0), "edge")
        profile *= hours / profile[lead:].mean()

        variance = counts / self.days + (_TIMING_ERROR * counts) ** 2
        variance[entering] = counts[entering] / (4 * self.days)
        fit = _EntropyFit(self._assignment(starts_s), counts, variance + 0.25)
        guess = np.outer(self.guess_veh_h, profile)
        vehicles = fit.nearest(guess, _LOOSE / max(guess.sum(axis=1).mean(), 50))
        level = vehicles[:, lead:].sum(axis=1) / profile[lead:].sum()
        guess = np.outer(level, profile)
        guess[:, :lead] = vehicles[:, :lead]
        flows_veh_h: Floats = (fit.nearest(guess, _FIRM) / hours)[:, lead:]
        return flows_veh_h

    def _entering(self) -> list[int]:
        """The cross-sections that no vehicle has passed another one before."""
        later = {section for route in self.routes for section, _ in route[1:]}
        firsts = [at for at in range(len(self.sections)) if at not in later]
        return firsts or list(range(len(self.sections)))

    def _assignment(self, starts_s: Floats) -> "csr_array":
        """Return the share of each route's period that each cross-section counts in each period."""
        from scipy.sparse import coo_array

        periods, departures = len(self.edges_s) - 1, len(starts_s) - 1
        rows, columns, shares = [], [], []
        known: dict[tuple[object, ...], tuple[Floats, tuple[np.ndarray, ...]]] = {}
        for number, route in enumerate(self.routes):
            times_s, last, key = starts_s, None, tuple[object, ...]()
            for at, free_s in route:
                key = (hash(key), at, free_s)  # Routes from one entry share their first stations.
                if key not in known:
                    times_s = self._arrivals_s(times_s, last, at, free_s)
                    known[key] = times_s, _overlaps(times_s, self.edges_s)
                (times_s, (counted, departed, share)), last = known[key], (at, free_s)
                rows.append(at * periods + counted)
                columns.append(number * departures + departed)
                shares.append(share)
        places = np.concatenate(rows), np.concatenate(columns)
        shape = len(self.sections) * periods, len(self.routes) * departures
        return coo_array((np.concatenate(shares), places), shape).tocsr()

    def _arrivals_s(
        self, times_s: Floats, last: tuple[int, float] | None, at: int, free_s: float
    ) -> Floats:
        """Return when those who pass the last station at these times reach the next."""
        section = self.sections[at]
        if last is None:
            times_s = times_s + free_s
            times_s = times_s + np.interp(times_s, section.times_s, section.wait_s)
        else:
            ends = self.sections[last[0]], section
            slowness = np.mean([np.interp(times_s, x.times_s, x.slowness) for x in ends], axis=0)
            times_s = times_s + (free_s - last[1]) * slowness
        in_order: Floats = np.maximum.accumulate(times_s) + 1e-3 * np.arange(len(times_s))
        return in_order


def _overlaps(arrivals_s: Floats, edges_s: Floats) -> tuple[np.ndarray, ...]:
    """Return periods of counting and of departure, and the share of the second in the first."""
    passed = np.clip((edges_s[:, None] - arrivals_s[:-1]) / np.diff(arrivals_s), 0, 1)
    shares = np.diff(passed, axis=0)
    places = np.nonzero(shares)
    return *places, shares[places]


class _EntropyFit:
    """Minimises the misfit of the counts plus the distance from a guess, through its dual."""

    def __init__(self, assignment: "csr_array", counts: Floats, variance: Floats) -> None:
        known = np.isfinite(counts)
        self._assignment = assignment.multiply(known.reshape(-1, 1)).tocsr()
        self._counts = np.nan_to_num(counts)
        self._variance = np.where(known, variance, 1.0)

    def nearest(self, guess: Floats, weight: float) -> Floats:
        """Return the vehicles of each route and period."""
        from scipy.optimize import minimize
        from scipy.sparse.linalg import LinearOperator, cg

        matrix, prior = self._assignment, guess.ravel() + 1e-6
        scale = 1 / np.sqrt(self._counts.ravel() / weight + self._variance.ravel())

        def flows(prices: Floats) -> Floats:
            found: Floats = prior * np.exp(np.minimum(matrix.T @ prices / weight, 30))
            return found

        def dual(scaled: Floats) -> tuple[float, Floats]:
            prices = scale * scaled
            vehicles, errors = flows(prices), self._errors(prices)
            value = weight * vehicles.sum() + prices @ (errors / 2 - self._counts.ravel())
            return float(value), scale * (matrix @ vehicles + errors - self._counts.ravel())

        def newton_step(scaled: Floats) -> Floats:
            slopes = flows(scale * scaled) / weight

            def curvature(change: Floats) -> Floats:
                prices = scale * change
                counted: Floats = matrix @ (slopes * (matrix.T @ prices))
                return scale * (counted + self._errors(prices))

            hessian = LinearOperator((len(scale), len(scale)), curvature, dtype=float)
            step: Floats = cg(hessian, dual(scaled)[1], rtol=1e-5, maxiter=3000)[0]
            return scaled - step

        best = minimize(
            dual,
            np.zeros(len(scale)),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": 3000, "ftol": 1e-12, "gtol": 1e-4},
        ).x
        # Where that search stops depends on the processor's rounding, and a change in the last
        # digit of a flow gives other runs. Two Newton steps reach the same answer everywhere.
        exact = newton_step(newton_step(best))
        best = min(best, exact, key=lambda scaled: float(np.linalg.norm(dual(scaled)[1])))
        return flows(scale * best).reshape(guess.shape)

    def _errors(self, prices: Floats) -> Floats:
        """Multiply by the counts' covariance. A station's bias is the same in all its periods."""
        by_section, biases = prices.reshape(self._counts.shape), LOOP_ERROR * self._counts
        shared = biases * (biases * by_section).sum(axis=1, keepdims=True)
        errors: Floats = self._variance * by_section + shared
        return errors.ravel()
