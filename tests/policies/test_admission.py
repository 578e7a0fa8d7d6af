"""How gates share the room of their zones, worked out by hand."""

from dataclasses import dataclass, replace

import pytest

from sumo_eb.model._zone import Zone
from sumo_eb.model.observation import Step
from sumo_eb.policies._admission import ZoneAdmission
from tests.support.observations import corridor

ROAD = corridor(2, lanes=3)
FIRST, SECOND = ROAD.zones


@dataclass
class FixedRoom:
    zone: Zone
    room: float

    @property
    def streams(self):
        return [ramp.stream for ramp in self.zone.ramps]

    def update(self, time_s, passages):
        pass

    def room_veh(self, stream):
        return self.room


def admission(first_veh, second_veh, share):
    """This share of the first ramp's vehicles also reaches the second merge, a minute later."""
    passing = replace(FIRST.ramps[0], share=share, travel_s=60)
    second = replace(SECOND, ramps=(passing, *SECOND.ramps))
    return ZoneAdmission(ROAD, [FixedRoom(second, second_veh), FixedRoom(FIRST, first_veh)], 0)


@pytest.mark.parametrize(
    ("first_veh", "second_veh", "share", "released"),
    [
        (1, 2, 1.0, [1, 1]),
        (2, 1, 1.0, [1, 0]),
        (2, 1, 0.5, [2, 0]),
        (2, 2, 0.5, [2, 1]),
        (0, 50, 1.0, [0, None]),
    ],
)
def test_a_gate_takes_the_least_room_and_leaves_the_rest(first_veh, second_veh, share, released):
    step = Step(time_s=0, passages=[], ready=[3, 3], queue_veh=[9, 9])
    assert admission(first_veh, second_veh, share).admit(step) == released


def test_a_ramps_nearest_zone_is_the_one_that_it_reaches_first():
    nearest = admission(1, 1, 1.0).nearest
    assert {stream: guard.zone.link for stream, guard in nearest.items()} == {0: 0, 1: 1}
