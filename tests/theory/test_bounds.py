import math

import numpy as np
import pytest
from scipy import optimize, stats

from sumo_eb.errors import InputError
from sumo_eb.theory.admission import Admission
from sumo_eb.theory.bandwidths import road_bandwidth
from sumo_eb.theory.chernoff import acceptance_edge, chernoff
from sumo_eb.theory.counts import (
    Binomial,
    FixedCount,
    NegativeBinomial,
    Poisson,
    admissible_mean,
    log_overload_bound,
)
from sumo_eb.theory.load import Load
from sumo_eb.theory.needs import Constant, Empirical, Exponential, Gamma, Mixture
from sumo_eb.theory.network import Incidence
from sumo_eb.theory.regions import effective_bandwidths
from tests.support.observations import CAR, PAPER_NEED, floats, one_link, simulated_loads

PAPER = one_link(PAPER_NEED)
KINDS = [
    CAR,
    PAPER_NEED,
    Gamma(1e4, 1e-4),
    Gamma(0.2, 5),
    Empirical([0, 1, 2.5], [1, 8, 1]),
    Mixture([CAR, Exponential(3)], [0.999, 0.001]),
]


@pytest.mark.parametrize(
    ("capacity", "gamma", "limit"),
    [
        (50, 1, 35.1576),
        (50, 2, 29.6249),
        (50, 3, 25.6331),
        (50, 4, 22.4438),
        (50, 6, 17.4693),
        (50, 8, 13.6593),
        (100, 4, 59.2498),
    ],
)
def test_reference_limits(capacity, gamma, limit):
    expected = pytest.approx(limit, abs=6e-5)
    for rate in (1e-9, 1.0, 500.0):
        assert acceptance_edge(PAPER, floats(rate), capacity, gamma).scale[0] * rate == expected
    assert admissible_mean(Poisson(7), PAPER_NEED, capacity, gamma) == expected


def test_moving_to_the_edge_of_the_current_half_space_converges_on_the_limit():
    rates = [5.0]
    for _ in range(4):
        s = chernoff(PAPER, floats(rates[-1]), 50).s[0]
        rates.append((50 - 4 / s) / road_bandwidth(PAPER_NEED, s))
    assert rates[1:] == pytest.approx([14.2329, 20.6730, 22.3530, 22.4436], abs=1e-4)
    assert acceptance_edge(PAPER, floats(5), 50, 4).s[0] == pytest.approx(0.234839, abs=1e-6)


@pytest.mark.parametrize("need", KINDS)
@pytest.mark.parametrize("rate", [0, 1e-300, 1e-9, 50, 1e9])
def test_s_is_usable_on_an_empty_road_and_in_overload(need, rate):
    s, log_bound = chernoff(one_link(need), floats(rate), 50)
    assert 0 <= s[0] < need.s_max
    assert log_bound[0] < -8 if rate < 1 else log_bound[0] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_all_links_at_once_agree_with_a_scalar_search(seed):
    rng = np.random.default_rng(seed)
    shares = rng.random((len(KINDS), 12)) * (rng.random((len(KINDS), 12)) < 0.4)
    load, rates = Load(Incidence.from_dense(shares), KINDS), rng.uniform(0.1, 20, len(KINDS))
    capacity, gamma = rng.uniform(45, 200, 12), rng.uniform(0.5, 8, 12)
    edge, bound = acceptance_edge(load, rates, capacity, gamma), chernoff(load, rates, capacity)

    def scalar_bound(link, scale):
        flows = zip(scale * rates * shares[:, link], KINDS, strict=True)
        return log_overload_bound([(Poisson(r), n) for r, n in flows if r], capacity[link])

    for link in range(12):
        assert bound.log_bound[link] == pytest.approx(scalar_bound(link, 1), rel=1e-5, abs=1e-7)
        if shares[:, link].any():
            assert scalar_bound(link, edge.scale[link]) == pytest.approx(-gamma[link], rel=1e-5)
    assert (acceptance_edge(load, rates, capacity, gamma + 1).scale <= edge.scale).all()
    assert (load.bandwidths(edge.s) > load.mean_need[load.incidence.stream]).all()


def test_closed_forms():
    assert chernoff(one_link(CAR), floats(30), 50).log_bound[0] == pytest.approx(
        20 - 50 * math.log(50 / 30)
    )
    assert acceptance_edge(one_link(Exponential(1)), floats(1), 49, 4).scale[0] == pytest.approx(25)
    divergence = stats.entropy([0.7, 0.3], [0.5, 0.5])
    assert log_overload_bound([(Binomial(100, 0.5), CAR)], 70) == pytest.approx(-100 * divergence)
    assert log_overload_bound([(FixedCount(20), Exponential(1))], 40) == pytest.approx(
        -20 * (1 - math.log(2))
    )


@pytest.mark.parametrize(
    "count", [Poisson(25), FixedCount(25), Binomial(50, 0.5), NegativeBinomial(25, 2)]
)
def test_the_bound_holds_in_simulation(count):
    rng = np.random.default_rng(2)
    counts = count.sample(rng, 50_000)
    assert np.log(np.exp(0.05 * counts).mean()) == pytest.approx(count.log_mgf(0.05), rel=0.005)
    observed = (simulated_loads([PAPER_NEED], [counts], rng) > 45).mean()
    bound = math.exp(log_overload_bound([(count, PAPER_NEED)], 45))
    assert bound / 15 < observed < bound


def test_bunched_counts_admit_less():
    counts = [FixedCount(10), Binomial(20, 0.5), Poisson(10), NegativeBinomial(10, 3)]
    limits = [admissible_mean(count, PAPER_NEED, 50, 4) for count in counts]
    assert limits == sorted(limits, reverse=True)
    at_limit = [(NegativeBinomial(limits[-1], 3), PAPER_NEED)]
    assert log_overload_bound(at_limit, 50) == pytest.approx(-4)


def test_admission_stops_where_the_first_link_of_the_route_is_full():
    load = Load(Incidence.from_dense([[1, 1], [1, 0]]), [PAPER_NEED] * 2)
    spaces = effective_bandwidths(load, floats(1, 1), floats(100, 50), floats(4, 4))
    admission = Admission(spaces, floats(20, 10))
    assert (admission.admits(0, 2.44), admission.admits(0, 2.45)) == (True, False)
    assert (admission.admits(1, 29.24), admission.admits(1, 29.26)) == (True, False)
    admission.change(1, 29)
    assert (admission.admits(0, 0.24), admission.admits(0, 0.26)) == (True, False)


def test_a_half_space_lies_inside_the_region():
    load = one_link(Constant(2), PAPER_NEED)
    spaces = effective_bandwidths(load, floats(1, 3), floats(50), floats(4))

    def bound_at_edge(share):
        rates = floats(share, 1 - share)
        return chernoff(load, rates * spaces.budget / spaces.used(rates), 50).log_bound[0]

    touch = optimize.minimize_scalar(lambda share: -bound_at_edge(share), bounds=(0, 1))
    assert (touch.x, touch.fun) == pytest.approx((0.25, 4), rel=1e-3)


def test_a_negative_rate_is_named():
    with pytest.raises(InputError, match=r"rate of stream 0 .* not -1"):
        chernoff(PAPER, floats(-1), 50)
