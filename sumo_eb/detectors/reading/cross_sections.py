"""Which detectors lie side by side on one road, so that they may be added up."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from sumo_eb.detectors.reading import layouts
from sumo_eb.detectors.reading.cells import Records
from sumo_eb.detectors.reading.columns import AMOUNTS, folded
from sumo_eb.detectors.reading.places import Place, in_order, is_total, lane_number, loop_station
from sumo_eb.detectors.reading.source import Source
from sumo_eb.errors import InputError, some

MOST_LANES = 8
_NORTH, _SOUTH, _EAST, _WEST = (
    {name[0], f"{name[0]}b", name, f"{name}bound"} for name in ("north", "south", "east", "west")
)
_DIRECTIONS = _NORTH | _SOUTH | _EAST | _WEST


def cross_sections(
    source: Source, lanes: dict[Place, Records], named: Iterable[Place], notes: list[str]
) -> dict[Place, Records]:
    """Return the records with one station for each cross-section, or ask which those are.

    `named` are all places in the file, chosen or not. What had to be assumed is added to `notes`.
    """
    if source.column("loop") and not source.column("station", "lane"):
        lanes = _by_loop_ids(source, lanes, _lanes_by_station(named), notes)
    elif source.layout is layouts.SUMO_VEHICLES and source.options.many_stations:
        lanes = {x._replace(station=loop_station(x.lane, True)): own for x, own in lanes.items()}
    elif not ("lane" in source.options.columns or source.options.lanes):
        _check_lanes(source, _lanes_by_station(lanes), notes)
    stations = {place.station for place in lanes}
    totals = {name for name in stations if is_total(name.rpartition(" ")[2])}
    if totals and totals != stations:
        notes.append(f"{some(sorted(totals))} adds up other stations, and is left out")
        return {place: lane for place, lane in lanes.items() if place.station not in totals}
    return lanes


def other_place_notes(source: Source, names: Mapping[tuple[str, int], set[str]]) -> list[str]:
    """Ask about a station that an unused column gives two directions, and warn of two places."""
    notes: dict[int, str] = {}
    roles = source.other_places()
    for (_, index), named in names.items():
        if len(named) < 2 or index in notes:
            continue
        mixed = f"rows that differ in {source.titles[index]} ({some(sorted(named), 4)})"
        free = [role for role in (roles[index], "station", "direction") if not source.column(role)]
        option = source.option(index, free[0]) if free else "--rows"
        if roles[index] == "direction" and not source.column("direction"):
            raise InputError(f"{source.path}: {mixed} are not of one cross-section; add {option}")
        notes[index] = f"{mixed} are taken for one cross-section; if they are not, add {option}"
    return [*notes.values(), *_both_ways_note(source)]


def _both_ways_note(source: Source) -> Iterator[str]:
    """A count beside unused columns for opposite directions may be their sum."""
    named = {
        i: re.sub(r"(?:^|_)[a-z](?=_|$)", "", folded(source.titles[i])) for i in source.unused()
    }
    count = source.column(*AMOUNTS)
    if count and count.role not in source.options.columns and _are_opposite([*named.values()]):
        one = next(i for i, title in named.items() if _words([title]) & _DIRECTIONS)
        # A column such as "north cars" or "north speed" is not that direction's count.
        rest = "_".join(word for word in named[one].split("_") if word not in _DIRECTIONS)
        sure = re.fullmatch("|".join(["", "flow", *layouts.EVERYDAY_COUNT.split()]), rest)
        option = source.option(one, count.role) if sure else f"--columns {count.role}=COLUMN"
        yield f"{count.title} may be both directions together; for one of them add {option}"


def _lanes_by_station(places: Iterable[Place]) -> dict[str, list[str]]:
    stations: dict[str, list[str]] = {}
    for station, lane in dict.fromkeys(place[:2] for place in places):
        stations.setdefault(station, []).extend([lane] if lane and not is_total(lane) else [])
    return stations


def _by_loop_ids(
    source: Source, lanes: dict[Place, Records], loops: Mapping[str, list[str]], notes: list[str]
) -> dict[Place, Records]:
    """Ids such as A_0 and A_1 are the lanes of A. Any other loop is a station of its own."""
    simulated = source.layout.simulated
    any_named = any(loop_station(loop, simulated) for names in loops.values() for loop in names)
    grouped = {name for name, names in loops.items() if _are_lanes(names, simulated, any_named)}
    found = {}
    for place, records in lanes.items():
        if place.station not in grouped:
            direction = place.station.removeprefix(loop_station(place.lane, simulated)).strip()
            # An agency's detector may span any number of lanes.
            lane = place.lane if simulated else ""
            place = place._replace(station=f"{place.lane} {direction}".strip(), lane=lane)
        found[place] = records
    column = source.column("loop")
    assert column is not None
    added = [lanes for lanes in _lanes_by_station(found).values() if len(lanes) > 1]
    if simulated:
        notes.append("only loops with ids like A_0 and A_1 are taken for one station")
    elif added:
        notes.append(
            f"detectors {some(added[0])} are added up as lanes of one road; if they lie apart, "
            f"add {source.option(column.index, 'station')}"
        )
    elif len({place.station for place in found}) > 1:
        notes.append(
            "detector ids are not lane numbers, so each is a station of its own; if they are "
            f"the lanes of one road, add {source.option(column.index, 'lane')}"
        )
    return dict(sorted(found.items(), key=lambda entry: in_order(entry[0])))


def _are_lanes(loops: Sequence[str], simulated: bool, any_named: bool) -> bool:
    """Say whether loops whose ids suggest one station are numbered as its lanes would be."""
    stems = {loop_station(loop, simulated) for loop in loops}
    if not 0 < len(loops) <= MOST_LANES or stems & set(loops) or (any_named and "" in stems):
        return simulated and 0 < len(loops) <= MOST_LANES
    numbers = sorted(int(loop[-1]) for loop in loops)
    return simulated or numbers in ([*range(len(loops))], [*range(1, len(loops) + 1)])


def _check_lanes(source: Source, stations: Mapping[str, list[str]], notes: list[str]) -> None:
    """Ask about lanes that cannot be one road's, and warn of those that may not be."""
    column = source.column("lane", "loop")
    if column is None:
        return
    roles = ("station", "lane") if source.layout.kind == "vehicles" else ("station",)
    apart = source.option(column.index, *roles)
    is_detector = folded(column.title) in (*layouts.DETECTOR_TITLES, "id", "instantout_id")
    doubtful = []
    for station, lanes in stations.items():
        cause = "lie in opposite directions" if _are_opposite(lanes) else ""
        if not cause and len(lanes) > MOST_LANES:
            cause = "are too many for one road"
        if cause:
            where = f"at station {station}, " if station else ""
            raise InputError(
                f"{source.path}: {where}the {len(lanes)} lanes "
                f"{some(lanes)} {cause}. Choose those of one cross-section with --lanes, or add "
                f"{apart} to fit each alone"
            )
        stems = {loop_station(lane, source.layout.simulated) for lane in lanes}
        if is_detector and len(stems) > 1 and None in map(lane_number, lanes):
            doubtful.append(lanes)
    if doubtful:
        notes.append(
            f"detectors {some(doubtful[0])} are added up as lanes of one road, though their ids "
            f"are not lane numbers; if they lie apart, choose with --lanes or add {apart}"
        )


def _are_opposite(names: Sequence[str]) -> bool:
    words = _words(names)
    return any(words & one and words & other for one, other in ((_NORTH, _SOUTH), (_EAST, _WEST)))


def _words(names: Sequence[str]) -> set[str]:
    return {word for name in names for word in re.findall("[a-z]+", name.casefold())}
