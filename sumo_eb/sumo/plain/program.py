"""A meter's rule as a program for one of SUMO's actuated signals.

Once a second SUMO carries out the program's assignments, in order. They count the vehicles, decide
which lanes get a green, and end by naming the phase that shows this.

SUMO's expressions have two traps. `a - b + c` is read as `a - (b + c)`, and each result is rounded
to the decimals of the option `precision`. No id of the user's ever stands in one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from lxml import etree

from sumo_eb.files.xml import Element
from sumo_eb.records.export import MeterRule

PROGRAM_ID = "sumo_eb"
EMPTY_S = 5
"""The queue has gone once nobody has been at the stop line for this long."""
COVERED_PCT, COVERED_MEMORY_S = 35, 10
"""An entrance loop lies under the queue if it has lately been occupied for this share of time."""
_NO_LIMIT = 99_999
_FOREVER_S = "31536000"
_COHORTS = 6
_STUCK_S = 10
_LETTERS = {"green": "", "amber": "y", "red": "r"}
"""Green is the letter on which the link rests, as it may have to give way."""

_Line = str | tuple[str, str] | tuple[str, str, str]
"""A comment; or a variable, its new value and, if it is not always set, when it is."""


@dataclass(frozen=True)
class Wiring:
    """The ids of one meter's detectors, and the links of its signal."""

    signal: str
    resting: str
    """The signal's state while the meter is off."""
    links: Sequence[Sequence[int]]
    """For each lane of the meter, its places in that state."""
    controlled_lanes: Sequence[str]
    vehicles: Sequence[str]
    trucks: Sequence[str]
    queue: Sequence[str]
    entrances: Sequence[Sequence[str]]
    """For each way onto the ramp, its row of loops."""
    demand: Sequence[str]
    release: Sequence[str]
    """Like `demand`, one for each lane of the meter."""


def meter_program(ramp: str, rule: MeterRule, amber_s: int, wiring: Wiring) -> Element:
    """Return the `tlLogic`, with its constants first."""
    logic = etree.Element(
        "tlLogic", id=wiring.signal, type="actuated", programID=PROGRAM_ID, offset="0"
    )
    etree.SubElement(logic, "param", key="ramp", value=ramp)
    logic.append(etree.Comment(" The constants. Change them here; 99999 is no limit. "))
    for name, (value, meaning) in _constants(rule, amber_s).items():
        logic.append(etree.Comment(f" {meaning} "))
        etree.SubElement(logic, "condition", id=name, value=f"{value:g}")

    lanes = range(len(wiring.links))
    lines = [*_counting(wiring), *_switching(wiring), *_overriding(wiring), *_releasing(lanes)]
    logic.append(etree.Comment(" The variables, as they are at the start. "))
    for name in dict.fromkeys(line[0] for line in lines if not isinstance(line, str)):
        start = _NO_LIMIT if name == "roomy_s" else 0
        etree.SubElement(logic, "condition", id=name, value=str(start))
    for line in lines:
        if isinstance(line, str):
            logic.append(etree.Comment(f" {line} "))
        else:
            name, formula, check = (*line, "1")[:3]
            etree.SubElement(logic, "assignment", id=name, check=check, value=formula)

    logic.extend(_phases(wiring))
    for lane in wiring.controlled_lanes:  # SUMO would add a loop of its own to each.
        etree.SubElement(logic, "param", key=lane, value="NO_DETECTOR")
    return logic


def resting_program(signal: str, state: str) -> Element:
    """Return a `tlLogic` that shows one state for ever."""
    logic = etree.Element("tlLogic", id=signal, type="static", programID=PROGRAM_ID, offset="0")
    etree.SubElement(logic, "phase", duration=_FOREVER_S, state=state)
    return logic


def _constants(rule: MeterRule, amber_s: int) -> Mapping[str, tuple[float, str]]:
    return {
        "threshold_pce": (rule.threshold_pce, "The load that the merge may carry."),
        "car_pce": (rule.car_pce, "The effective bandwidth of a car in the merge."),
        "truck_pce": (rule.truck_pce, "The same for a truck."),
        "ramp_pce": (rule.ramp_pce, "The same for the next vehicle at the meter."),
        "on_within_veh": (rule.on_within_veh, "It comes on with room for fewer vehicles."),
        "off_after_s": (rule.off_after_s, "It goes off after this long with more room."),
        "flush": (rule.flush, "If 1, it first releases its queue."),
        "amber_s": (amber_s, "The amber that it shows as it comes on."),
        "longest_red_s": (rule.longest_red_s, "The minimum rate: the most between two greens."),
        "max_queue_veh": (rule.max_queue_veh or _NO_LIMIT, "With this queue it holds nobody."),
        "max_wait_s": (rule.max_wait_s or _NO_LIMIT, "It releases in time to keep to this wait."),
    }


def _total(prefix: str, names: Sequence[object]) -> str:
    return " + ".join(f"{prefix}{name}" for name in names) or "0"


def _counting(wiring: Wiring) -> Iterator[_Line]:
    yield "End a green when one vehicle has crossed the line, or none is there any more."
    for n, (demand, release) in enumerate(zip(wiring.demand, wiring.release, strict=True)):
        yield f"near{n}", f"a:{demand}"
        yield f"red{n}_s", f"(red{n}_s + 1) * !green{n}"
        yield f"green{n}", "0", f"!near{n} or clear{n} and z:{release} < 1"
        yield f"clear{n}", f"!a:{release}"
    yield "Work out how many more vehicles fit in the merge."
    yield "trucks", _total("a:", wiring.trucks)
    yield "cars", f"({_total('a:', wiring.vehicles)}) - trucks"
    yield "load_pce", "cars * car_pce + trucks * truck_pce"
    yield "greens", _total("green", range(len(wiring.links)))
    yield "room_veh", "(threshold_pce - load_pce) / ramp_pce - greens"


def _switching(wiring: Wiring) -> Iterator[_Line]:
    lanes = range(len(wiring.links))
    yield "Switch on and off."
    yield "roomy_s", "(roomy_s + 1) * (room_veh >= on_within_veh)"
    yield "empty_s", f"(empty_s + 1) * ({_total('near', lanes)} = 0)"
    flushing = f"on_s and flush and empty_s < {EMPTY_S}"
    yield "on_s", f"(on_s + 1) * (roomy_s <= off_after_s or {flushing})"
    yield "gap_s", "(gap_s + 1) * (on_s > 0)"


def _overriding(wiring: Wiring) -> Iterator[_Line]:
    yield "The minimum rate overrides the room."
    yield "due", "gap_s >= longest_red_s"
    yield (
        f"So does the limit on waits. The queue is noted {_COHORTS} times within that limit, and "
        "older1 is how many still wait who were there at the last note."
    )
    yield "queue_veh", _total("a:", wiring.queue)
    yield "slot_s", f"max_wait_s / {_COHORTS}"
    yield "noted_s", "noted_s + 1"
    yield "noting", "noted_s >= slot_s"
    yield "noted_s", "0", "noting"
    for age in range(_COHORTS, 0, -1):
        yield f"older{age}", f"older{age - 1}" if age > 1 else "queue_veh", "noting"
        yield f"older{age}", "queue_veh * (on_s > 0)", f"older{age} > queue_veh or !on_s"
        in_time = f"older{age} * (gap_s + 1) > slot_s * {_COHORTS - age} - noted_s"
        yield "due", "1", f"older{age} > 0 and {in_time}"
    yield "may_go", "room_veh"
    yield "may_go", "1", "due and may_go < 1"
    yield "With a queue at its limit, or back over an entrance loop, every lane may go."
    full = ["queue_veh >= max_queue_veh"]
    for n, loops in enumerate(wiring.entrances):
        news = f"100 * ({_total('a:', loops)}) / {len(loops)} - covered{n}_pct"
        yield f"covered{n}_pct", f"covered{n}_pct + ({news}) / {COVERED_MEMORY_S}"
        full.append(f"max_queue_veh < {_NO_LIMIT} and covered{n}_pct > {COVERED_PCT}")
    yield "may_go", str(len(wiring.links)), " or ".join(full)


def _releasing(lanes: range) -> Iterator[_Line]:
    yield "Give a green to the lanes whose next vehicle is at the line, the longest red first."
    for n in lanes:
        # A vehicle that stands on the release loop has overrun the line, and needs a green too.
        at_line = f"near{n} > !clear{n} or near{n} and red{n}_s > {_STUCK_S}"
        yield f"ready{n}", f"on_s > amber_s and red{n}_s and ({at_line})"
    for n in lanes:
        ahead = (
            f"(ready{m} and red{m}_s {'>=' if m < n else '>'} red{n}_s)" for m in lanes if m != n
        )
        yield f"ready{n}_go", f"ready{n} and may_go >= {' + '.join(['1', *ahead])}"
        yield f"green{n}", f"(green{n} or ready{n}_go) and on_s"
    yield "started", " + ".join(f"ready{n}_go" for n in lanes)
    yield "gap_s", "0", "started"
    for age in range(1, _COHORTS + 1):
        yield f"older{age}", f"older{age} - started", "started"
    yield "Show it. Each lane is a digit of the phase: 0 is green, 1 amber and 2 red."
    for n in lanes:
        yield f"light{n}", f"1 + (red{n}_s > 0 and on_s > amber_s)"
        yield f"light{n}", "0", f"green{n} or !on_s"
    yield "phase", " + ".join(f"{3 ** (len(lanes) - 1 - n)} * light{n}" for n in lanes)


def _phases(wiring: Wiring) -> Iterator[Element]:
    """Yield a phase for each mix of colours. The first, all green, is also the meter when off."""
    mixes = list(product(_LETTERS, repeat=len(wiring.links)))
    for number, colours in enumerate(mixes):
        shown = {
            i: _LETTERS[x] for links, x in zip(wiring.links, colours, strict=True) for i in links
        }
        following = (
            str(other)
            for other, after in enumerate(mixes)
            if ("green", "red") not in zip(colours, after, strict=True)
        )
        yield etree.Element(
            "phase",
            name=" ".join(colours),
            state="".join(shown.get(i) or resting for i, resting in enumerate(wiring.resting)),
            duration="1",
            next=" ".join(following),
            finalTarget=f"phase = {number}",
        )
