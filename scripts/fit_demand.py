"""Reconstruct the paper's demand curve from its tables, and write it to configs/.

The curve rises in a straight line, falls in another and then stays constant. Only the NC, EN and
EB cells for 1, 5 and 20 links are used. A second fit finds the constant limit that would explain
the printed RN column on those rows. Every trial meets the same vehicles, so the fit is smooth.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from sumo_eb.bundled import configs_folder
from sumo_eb.config.write import settings_toml
from sumo_eb.files.atomic import write_text
from sumo_eb.fluid.buffers import admit
from sumo_eb.fluid.build import Curve, build_network
from sumo_eb.fluid.replicate import Contest, draw_route, tally
from sumo_eb.policies.registry import make_policy
from sumo_eb.study import paper

SEED = 2306  # not the seed of `sumo-eb paper`, so its tables come from other vehicles
HORIZONS_MIN = range(150, 331, 30)
# Rates in veh/min at the start, peak and end; the peak's share of the time until the fall ends;
# and that time's share of the horizon. The paper's text puts the peak above 50.75 veh/min.
LOWEST = (0.0, 51.0, 0.0, 0.15, 0.5)
HIGHEST = (40.0, 70.0, 40.0, 0.85, 0.98)
STARTS = ((20.0, 55.0, 15.0, 0.4, 0.9), (10.0, 54.0, 22.0, 0.6, 0.8))


def curve(shape, horizon_min):
    """Return the curve of five shape parameters."""
    start, peak, end, peak_share, fall_share = shape
    fall_min = fall_share * horizon_min
    times_min = np.array([0, peak_share * fall_min, fall_min, horizon_min])
    return Curve(times_min * 60, np.array([start, peak, end, end]) * 60)


class Trial:
    """The chains of the fitted rows, on one fixed set of vehicles."""

    def __init__(self, runs):
        self.networks = [build_network(paper.experiment(links)) for links in paper.FITTED_LINKS]
        single = self.networks[0]
        # With one route, each of the paper's policies is one constant limit.
        self.limits_veh = [
            admit(single, make_policy(name), name).allowed_veh_h[0, 0] / 60
            for name in paper.FITTED_POLICIES
        ]
        rng, most_veh = np.random.default_rng(SEED), max(HORIZONS_MIN) * 50
        self.draws = [(draw_route(rng, single.needs[0], most_veh),) for _ in range(runs)]

    def errors(self, demand, limits_veh, columns):
        """Return the relative error of each limit against its printed column, row by row."""
        arriving = demand.vehicles(np.arange(0, demand.end_s + 1, 60.0))
        surplus = (arriving - np.minimum(limits_veh, arriving.sum())[:, None]).cumsum(axis=1)
        buffer = surplus - np.minimum(np.minimum.accumulate(surplus, axis=1), 0)
        admitted = arriving - np.diff(buffer, prepend=0)
        errors = []
        for links, chain in zip(paper.FITTED_LINKS, self.networks, strict=True):
            network = replace(chain, demand_veh=arriving[:, None])
            inside_s = tally(
                Contest(network, admitted[..., None], False), self.draws
            ).inside_delay_s
            printed = [paper.PRINTED_MIN[links][name] for name in columns]
            errors.append((network.delay_s(buffer) + inside_s) / 60 / printed - 1)
        return np.ravel(errors)

    def fit_curve(self, start, horizon_min):
        """Return the root-mean-square error and the shape of the best curve near `start`."""
        span = np.subtract(HIGHEST, LOWEST)

        def errors(scaled):  # from 1 to 2, so that one relative step suits every parameter
            demand = curve(LOWEST + (scaled - 1) * span, horizon_min)
            return self.errors(demand, self.limits_veh, paper.FITTED_POLICIES)

        scaled = 1 + np.subtract(start, LOWEST) / span
        fit = least_squares(errors, scaled, bounds=(1, 2), diff_step=4e-3, xtol=1e-3, max_nfev=15)
        return np.sqrt(np.mean(fit.fun**2)), tuple(LOWEST + (fit.x - 1) * span)

    def fit_limit(self, demand):
        """Return the constant limit, in veh/h, that comes nearest to the printed RN column."""
        fit = least_squares(lambda x: self.errors(demand, x, ["rn"]), [15.0], diff_step=1e-2)
        return round(fit.x[0] * 60)


def describe(error, demand):
    points = zip(demand.times_s / 60, demand.rates_veh_h / 60, strict=True)
    path = ", ".join(f"{rate:.1f} at {minute:.0f}" for minute, rate in points)
    return f"rms error {error:.2%}: veh/min at minute: {path}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="runs in the last stage")
    parser.add_argument("--out", type=Path, default=configs_folder())
    arguments = parser.parse_args()

    coarse, found = Trial(max(arguments.runs // 8, 1)), []
    for horizon in HORIZONS_MIN:
        error, shape = min(coarse.fit_curve(start, horizon) for start in STARTS)
        found.append((error, shape, horizon))
        print(describe(error, curve(shape, horizon)), flush=True)
    _, shape, horizon = min(found)
    fine = Trial(arguments.runs)
    error, shape = fine.fit_curve(shape, horizon)
    best = curve(shape, horizon)
    best = Curve(np.round(best.times_s), np.round(best.rates_veh_h))
    limit_veh_h = fine.fit_limit(best)
    print(f"reconstruction, {describe(error, best)}\nfitted limit: {limit_veh_h} veh/h")

    origin = "written by scripts/fit_demand.py"
    rows = zip(best.times_s, best.rates_veh_h, strict=True)
    write_text(
        arguments.out / paper.DEMAND_FILE,
        f"# A reconstruction of the paper's demand in veh/h; {origin}\ntime_s,rush\n"
        + "".join(f"{time_s:.0f},{rate:.0f}\n" for time_s, rate in rows),
    )
    comment = f"The limit that would explain the paper's printed RN column. It is not RN.\n{origin}"
    write_text(
        arguments.out / paper.FITTED_LIMIT_FILE,
        settings_toml({"policy.fixed.rate_veh_h": limit_veh_h}, comment),
    )


if __name__ == "__main__":
    main()
