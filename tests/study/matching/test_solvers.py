"""The demand and the search, on problems whose answers are known."""

import numpy as np
import pytest

from sumo_eb.study.matching.hidden_queue import hidden_queue_veh
from sumo_eb.study.matching.inversion import FitTarget, Inversion
from sumo_eb.study.matching.match import held_out, runs_of
from sumo_eb.study.matching.route_flows import CountedSection, FlowProblem

EDGES_S = 300.0 * np.arange(9)
MAIN_VEH_H = np.array([2400.0, 3000, 3600, 3600, 3000, 2400, 1800, 1800])


def section(flows_veh_h, slowness=1.0):
    return CountedSection(np.asarray(flows_veh_h) / 12, EDGES_S, np.full(9, slowness), np.zeros(9))


def later(flows_veh_h):
    return np.append(flows_veh_h[0], flows_veh_h[:-1])


def test_an_uncounted_ramp_is_the_difference_one_travel_time_apart():
    # The second station is 150 s on at the limit, and 300 s at the measured speed.
    sections = [section(MAIN_VEH_H, 2), section(later(MAIN_VEH_H) + 900, 2)]
    routes = [[(0, 0.0), (1, 150.0)], [(1, 1.0)]]
    main, ramp = FlowProblem(EDGES_S, sections, routes, np.array([3000.0, 500]), 20).solve()
    assert main == pytest.approx(MAIN_VEH_H, rel=0.02)
    assert ramp.mean() == pytest.approx(900, rel=0.08)
    assert ramp.std() < 150


def test_counts_that_disagree_a_little_are_met_halfway():
    sections = [section(1.02 * MAIN_VEH_H), section(0.98 * MAIN_VEH_H)]
    (main,) = FlowProblem(EDGES_S, sections, [[(0, 0.0), (1, 1.0)]], np.array([500.0]), 20).solve()
    assert main.sum() == pytest.approx(MAIN_VEH_H.sum(), rel=0.005)


def test_the_order_of_the_sums_does_not_reach_the_digits_that_are_written():
    """Another processor adds in another order. A route file has flows to 0.004 veh/h."""
    noise = np.random.default_rng(1).normal(1, 0.03, (4, 8))
    sections = [section((MAIN_VEH_H + 400 * at) * noise[at], 1.5) for at in range(4)]
    routes = [[(at, 40.0 * (at - i)) for at in range(i, j + 1)] for j in range(4) for i in range(j)]
    guess = np.linspace(500, 1500, len(routes))
    one, other = (FlowProblem(EDGES_S, sections, routes[::x], guess[::x], 8) for x in (1, -1))
    assert one.solve() == pytest.approx(other.solve()[::-1], abs=1e-6)


def test_the_unseen_queue_is_that_of_a_point_queue_if_demand_falls_evenly():
    due = np.concatenate([[65] * 10, np.linspace(65, 55, 40), [55] * 10])
    queue_veh = np.pad(np.cumsum(due[10:50] - 60), (11, 10))
    in_jam = abs(np.arange(60) - 29.5) < 20
    found = hidden_queue_veh(np.where(in_jam, 60, due), in_jam, 60)
    assert found == pytest.approx(queue_veh, abs=2)


def searched(collides=lambda points: np.zeros(len(points), dtype=bool)):
    """Three noisy figures of two parameters. The third parameter changes nothing."""

    def figures(points):
        a, b = points[:, 0], points[:, 1]
        return np.column_stack([np.exp(2 * a), a * b + b, np.tanh(3 * (a - b))])

    generator, start = np.random.default_rng(0), np.full(3, 0.4)
    target = FitTarget(figures(np.array([[0.7, 0.2]]))[0], np.full(3, 0.01), 12, np.zeros((3, 3)))
    search = Inversion(target, start, start, 0.28**2 * np.eye(3))
    for _ in range(6):
        points = search.points(16)
        noisy = figures(points) + generator.normal(0, 0.1, (16, 3))
        search.learn(points, np.ones(16), noisy, collides(points))
    return search


def test_the_search_finds_what_the_figures_fix_and_leaves_the_rest_open():
    search = searched()
    errors = np.sqrt(np.diag(search.uncertainty))
    assert search.centre[:2] == pytest.approx([0.7, 0.2], abs=0.04)
    assert max(errors[:2]) < 0.05 < 0.2 < errors[2]
    assert np.ptp(search.equally_good(2), axis=0).argmax() == 2


def test_the_search_moves_away_from_drivers_who_collide():
    assert searched(lambda points: points[:, 2] < 0.5).centre[2] > 0.55


@pytest.mark.parametrize(("days", "kept_out"), [(1, 0), (2, 1), (5, 1), (6, 3), (12, 4), (30, 10)])
def test_days_are_kept_out_of_the_fit(days, kept_out):
    assert len(set(held_out(days)) & set(range(days))) == kept_out


@pytest.mark.parametrize("budget", [16, 17, 40, 150])
def test_a_match_keeps_to_its_budget(budget):
    assert sum(runs_of(budget, ["demand", "drivers"])) == budget
    assert sum(runs_of(budget, ["demand"])) <= budget
