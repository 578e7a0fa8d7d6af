"""Showing red and green on the ramp's links of a traffic light, and leaving the rest alone."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sumo_eb.sumo.connection import Sim
from sumo_eb.sumo.layout import edge_of

_STATIC, _ACTUATED, _DELAY_BASED = 0, 3, 5
"""SUMO's kinds of program that run a list of phases. Another, such as NEMA, ignores a new list."""
_SET_BY_HAND = "online"
"""The program that a light is on once a client has set its state."""
_GO = "GgOos"


@dataclass(frozen=True)
class _Program:
    """One program of a light: its own states, and those with the ramp links resting on green."""

    kind: int
    original: list[str]
    resting: list[str]
    must_run: bool
    """It serves other traffic, so that one fixed state cannot stand in for it."""

    @property
    def rewritable(self) -> bool:
        return self.kind in (_STATIC, _ACTUATED, _DELAY_BASED)


class Signal:
    """A traffic light that serves one or more ramps. The ramp links rest on green.

    A mainline link that the program stops only to let a ramp in stays green. Every other link
    keeps to the program, and so does a ramp link that one of those crosses. All the programs of
    the light are rewritten, so that a switch between them never shows the ramp a sudden red.
    """

    def __init__(
        self, sim: Sim, name: str, ramp_lanes: Collection[str], mainline_edges: Collection[str]
    ) -> None:
        self._sim, self._light, self._name = sim, sim.trafficlight, name
        self._mainline_edges = mainline_edges
        self._links = self._light.getControlledLinks(name)
        self._ramp_lane = {
            index: link[0]
            for index, links in enumerate(self._links)
            for link in links
            if link[0] in ramp_lanes
        }
        self._red: dict[str, Sequence[str]] = {}
        self._programs = {logic.programID: self._read(logic) for logic in self._logics()}
        self._untamed: set[str] = set()
        self._overruled = False
        self._shown: list[str] = []
        current = self._light.getProgram(name)
        for program_id, program in self._programs.items():
            if program_id != current:
                self._rewrite(program_id, program.resting)
        self._take(current)

    def follow(self) -> None:
        """Take the light over again if a schedule or the user has changed it in the last step."""
        current = self._light.getProgram(self._name)
        if current == self._showing_on and not self._is_changed():
            return
        if current != self._program_id:
            self._rewrite(self._program_id, self._program.resting)
        if current == self._showing_on or current == _SET_BY_HAND or current not in self._programs:
            self._overruled = True
            self._programs[current] = self._read(self._logic(current))
        self._take(current)

    def set_red(self, ramp: str, lanes: Sequence[str]) -> None:
        """Show red to these lanes of the ramp, and green to its others."""
        if lanes != self._red.get(ramp, []):
            self._red[ramp] = lanes
            if self._shows_red:
                self._show()

    def restore(self) -> None:
        """Hand the light back to its programs, unless another simulation has taken its place."""
        if self._name not in self._light.getIDList():
            return
        current, present = self._light.getProgram(self._name), self._logics()
        for logic in sorted(present, key=lambda logic: logic.programID == current):
            program = self._programs.get(logic.programID)
            # Any other states are the user's own, or those of a light in another network.
            if program and [phase.state for phase in logic.phases] in (
                program.resting,
                self._shown,
            ):
                self._rewrite(logic.programID, program.original)
        if current == _SET_BY_HAND != self._program_id:
            if any(logic.programID == self._program_id for logic in present):
                self._light.setProgram(self._name, self._program_id)
        elif current == _SET_BY_HAND:
            # No program would ever end a red that was set by hand.
            self._light.setRedYellowGreenState(self._name, self._program.resting[0])

    def warnings(self) -> Iterator[str]:
        """What kept the light from doing as the meter said."""
        for program_id in sorted(self._untamed):
            yield (
                f"traffic light {self._name!r} was not taken over: its program {program_id!r} also "
                "serves other traffic and is of a kind, such as NEMA, that cannot be rewritten. "
                "The ramp stops at its reds under every policy, so a meter releases less than asked"
            )
        if self._overruled:
            yield (
                f"traffic light {self._name!r} was set from outside during the run; its ramp links "
                "were taken back one step later each time"
            )

    @property
    def _program(self) -> _Program:
        return self._programs[self._program_id]

    @property
    def _shows_red(self) -> bool:
        # Rewriting the phases of an actuated program would reset its timers at every change.
        return not self._program.must_run or self._program.kind == _STATIC

    def _take(self, program_id: str) -> None:
        self._program_id = program_id
        if self._program.must_run and not self._program.rewritable:
            self._untamed.add(program_id)
        self._rewrite(program_id, self._program.resting)
        self._show()

    def _show(self) -> None:
        red = {lane for lanes in self._red.values() for lane in lanes if self._shows_red}
        self._shown = [
            "".join("r" if self._ramp_lane.get(i) in red else c for i, c in enumerate(state))
            for state in self._program.resting
        ]
        if self._program.must_run and self._program_id != _SET_BY_HAND:
            self._showing_on = self._program_id
            self._rewrite(self._program_id, self._shown)
        else:
            self._showing_on = _SET_BY_HAND
            self._light.setRedYellowGreenState(self._name, self._shown[0])

    def _is_changed(self) -> bool:
        ours = self._showing_on == _SET_BY_HAND or self._program.rewritable
        return ours and self._light.getRedYellowGreenState(self._name) not in self._shown

    def _logics(self) -> Any:
        return self._light.getAllProgramLogics(self._name)

    def _logic(self, program_id: str) -> Any:
        return next(logic for logic in self._logics() if logic.programID == program_id)

    def _rewrite(self, program_id: str, states: Sequence[str]) -> None:
        """Give a program other states, and leave its timing as it is."""
        light, name = self._light, self._name
        if program_id == _SET_BY_HAND or not self._programs[program_id].rewritable:
            return
        logic = self._logic(program_id)
        if len(states) != len(logic.phases) or [p.state for p in logic.phases] == list(states):
            return
        running = light.getProgram(name)
        left_s = light.getNextSwitch(name) - self._sim.simulation.getTime()
        phases = [
            light.Phase(old.duration, state, old.minDur, old.maxDur, old.next, old.name)
            for old, state in zip(logic.phases, states, strict=True)
        ]
        light.setProgramLogic(
            name, light.Logic(program_id, logic.type, logic.currentPhaseIndex, phases)
        )
        if running == program_id:
            light.setPhaseDuration(name, left_s)
        else:
            light.setProgram(name, running)  # SUMO has shown the program that was rewritten.

    def _read(self, logic: Any) -> _Program:
        original = [phase.state for phase in logic.phases]
        others = [i for i, links in enumerate(self._links) if links and i not in self._ramp_lane]
        mainline = [index for index in others if self._only_for_the_merge(index, original)]
        kept = [index for index in others if index not in mainline]
        letters = dict.fromkeys(mainline, "G")
        for index in self._ramp_lane:
            if not any(self._cross(index, other) for other in kept):
                rivals = [
                    *mainline,
                    *(i for i in self._ramp_lane if self._edge(i) != self._edge(index)),
                ]
                shown = {state[index] for state in original}
                always_yields = "g" in shown and "G" not in shown
                yields = always_yields or any(self._cross(index, other) for other in rivals)
                letters[index] = "g" if yields else "G"
        resting = ["".join(letters.get(i, c) for i, c in enumerate(state)) for state in original]
        return _Program(logic.type, original, resting, must_run=bool(kept))

    def _edge(self, index: int) -> str:
        return edge_of(self._links[index][0][0])

    def _only_for_the_merge(self, index: int, states: Sequence[str]) -> bool:
        if any(edge_of(link[0]) not in self._mainline_edges for link in self._links[index]):
            return False
        with_ramp = [state for state in states if any(state[i] in _GO for i in self._ramp_lane)]
        always = all(state[index] in _GO for state in states)
        return always or not any(state[index] in _GO for state in with_ramp)

    def _cross(self, first: int, second: int) -> bool:
        foes = self._sim.lane.getFoes
        return any(
            a[1] == b[1] or b[0] in foes(a[0], a[1]) or a[0] in foes(b[0], b[1])
            for a in self._links[first]
            for b in self._links[second]
        )
