"""What a plan says of a meter and its storage, against SUMO's trips and figures worked by hand."""

import pytest
from scipy import stats

from sumo_eb import load_scenario
from sumo_eb.model.road import Meter
from sumo_eb.records.run import IntervalRow
from sumo_eb.records.trips import read_trips
from sumo_eb.study.plan.operation import operation_of, ramp_courses
from sumo_eb.study.plan.storage import longest_queue_veh, storage_need
from sumo_eb.study.run import run_watched
from tests.support.control import Rate
from tests.support.networks import MERGE_FOLDER
from tests.support.runs import trips_in

MOTORWAY = MERGE_FOLDER.parent / "motorway" / "motorway.net.xml"


def course(released_veh_h, queue_veh):
    return [
        IntervalRow(30 * n, "stream", "r", released_veh_h=released_veh_h, queue_veh=queue_veh)
        for n in range(1, 11)
    ]


@pytest.mark.sumo
def test_the_queue_counts_those_in_the_streets_and_the_rate_is_what_sumo_lets_through(tmp_path):
    route = "west-street town-queue town"
    (tmp_path / "d.rou.xml").write_text(
        f'<routes><flow id="r" end="480" period="3"><route edges="{route}"/></flow></routes>'
    )
    inputs = {"net-file": MOTORWAY, "route-files": "d.rou.xml", "tripinfo-output": "t.xml"}
    body = "".join(f'<{key} value="{value}"/>' for key, value in inputs.items())
    (tmp_path / "s.sumocfg").write_text(f"<configuration>{body}</configuration>")
    arrivals_s, courses = {}, {}
    for name, policy in (("free", "none"), ("held", Rate(300))):
        scenario = load_scenario(tmp_path / "s.sumocfg", overrides=["end_s=720"])
        run = run_watched(scenario, policy, None, tmp_path / name, None, kept={}).summary
        trips = trips_in(tmp_path / name / "sumo-output" / "t.xml")
        arrivals_s[name] = [float(trip["arrival"]) for trip in trips]
        courses[name] = ramp_courses(tmp_path / name, 0)["town"]
    behind_veh = max(
        sum(x <= now_s for x in arrivals_s["free"]) - sum(x <= now_s for x in arrivals_s["held"])
        for now_s in range(720)
    )
    assert behind_veh > 1.2 * run.ramps[0].storage_veh
    pairs = read_trips(tmp_path / "held").beside(read_trips(tmp_path / "free"))
    joined_s = [(held.joined_s or 721, free.joined_s) for held, free in pairs]
    longest_veh = longest_queue_veh(courses["held"], courses["free"], joined_s)
    assert behind_veh <= longest_veh <= behind_veh + 20
    operation = operation_of([run.ramps[0]], [courses["held"]], 30, [1])
    passed_veh_h = 12 * sum(400 < x <= 700 for x in arrivals_s["held"])
    assert operation.highest_rate_veh_h == pytest.approx(passed_veh_h, abs=25)
    assert (operation.on_from_s, operation.on_to_s) == (0, 720)


@pytest.mark.parametrize(
    ("limit_veh", "demand_veh_h", "usable_share"),
    [(float("inf"), 1200, 1.0), (40, 400, 0.75), (40, 1200, 0.5)],
)
def test_the_storage_needed_holds_nine_peaks_in_ten_within_the_rules(
    limit_veh, demand_veh_h, usable_share
):
    """A start-up wave takes 1.5 s a car, in which 1200 veh/h bring half a car more."""
    meter = Meter(storage_veh=40, max_queue_veh=limit_veh)
    need = storage_need(meter, [30, 40, 50], [course(demand_veh_h, 0)] * 3, 30, [1 / 3] * 3, True)
    expected_veh = stats.t.ppf(0.9, 2, loc=40, scale=10 * (4 / 3) ** 0.5)
    assert need.longest_queue_veh == pytest.approx(expected_veh, abs=1)
    assert need.needs_veh == pytest.approx(need.longest_queue_veh / usable_share, abs=1)
    assert (need.has_lane_m, need.needs_lane_m) == (300, 7.5 * need.needs_veh)
