"""How gates share the room of their zones, worked out by hand."""

from dataclasses import dataclass

import pytest

from sumo_eb.model.observation import Step
from sumo_eb.policies._admission import ZoneAdmission
from tests.support.observations import corridor


@dataclass
class FixedRoom:
    streams: tuple
    room: float
    stations = ()

    def update(self, time_s, passages):
        pass

    def room_veh(self, stream):
        return self.room


@pytest.mark.parametrize(
    ("first_veh", "both_veh", "released"),
    [(1, 2, [1, 1]), (2, 1, [1, 0]), (1, 3, [1, 2]), (0, 50, [0, None])],
)
def test_a_gate_takes_the_least_room_and_leaves_the_rest(first_veh, both_veh, released):
    guards = [FixedRoom((0, 1), both_veh), FixedRoom((0,), first_veh)]
    step = Step(time_s=0, passages=[], ready=[3, 3], queue_veh=[9, 9])
    assert ZoneAdmission(corridor(2, lanes=3), guards, 0).admit(step) == released
