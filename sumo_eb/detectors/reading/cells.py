"""Read a source's rows, a chunk at a time, into compact arrays for each lane."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise

import numpy as np

from sumo_eb.detectors.reading.columns import AMOUNTS, PLACE_ROLES, UNITS, Column
from sumo_eb.detectors.reading.flags import ABOUT, RECORD, VALUES_SHOWN, marks, unused_flags
from sumo_eb.detectors.reading.pems import RAMP_LANE_TYPES
from sumo_eb.detectors.reading.places import (
    Place,
    check_choices,
    in_order,
    is_chosen,
    is_total,
    loop_station,
)
from sumo_eb.detectors.reading.skipped import IMPUTED, MISSING, Skipped
from sumo_eb.detectors.reading.source import Source
from sumo_eb.detectors.reading.unknown_values import (
    FLAGGED,
    NOT_GIVEN,
    OPTIONAL_ROLES,
    UNREADABLE,
    UnknownValues,
)
from sumo_eb.errors import InputError
from sumo_eb.files.clock import Clock
from sumo_eb.files.numbers import AmbiguousError, parse_number
from sumo_eb.files.rows import Row, bare, table_decimal_mark
from sumo_eb.files.text import fold
from sumo_eb.theory.arrays import Flags, Floats, Indices

LEAST_OBSERVED = 0.5
_CHUNK_CELLS = 40_000
_WAITING_PER_PLACE = 20
"""Records are sorted to their places in batches, since a chunk may have only one for each."""
_NO_VALUE = ("", "na", "n/a", "nan", "null", "-")
_NOT_CHOSEN = -1
_MAY_BE_FLAGGED = ("speed", "heavy", "heavy_share")
_LARGEST = 1e30
"""A larger value would not fit a 32-bit float, and is no less impossible as this."""

Records = dict[str, Floats]
"""By role, the values of one place's records.

Beside the roles of columns there are marks, 1 or 0: `imputed` for a count that is the agency's
estimate, `short` for one that may lack vehicles, `unclassed` for one whose classes are unsound.
"""


@dataclass
class _Channel:
    """The columns of one lane or direction, or all of them if the file has a row for each."""

    columns: list[Column]
    optional: bool = False
    """A row may leave it empty."""
    is_total: bool = False
    """It counts only in the rows that leave every lane empty."""
    places: dict[tuple[str, ...], int] = field(default_factory=dict)
    """By the cells that name a place, that place's number."""
    waiting: list[tuple[Indices, Records]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.first = {column.role: column for column in reversed(self.columns)}
        self.amount = next((self.first[role] for role in AMOUNTS if role in self.first), None)


class CellReader:
    """By place and role, the values of a source's records in the file's order and units."""

    def __init__(self, source: Source, clock: Clock) -> None:
        self._source, self._clock = source, clock
        self._by_loop = source.column("loop") is not None
        self._mark: str | None = None
        self._chosen: list[Place] = []
        self._values: dict[int, dict[str, array[float]]] = defaultdict(dict)
        self._totals: dict[str, str] = {}
        self._recorded: set[int] = set()
        self.places: dict[Place, int] = {}
        """Every place that the file names, chosen or not."""
        self._other_places = list(source.other_places())
        self.other_names: dict[tuple[str, int], set[str]] = defaultdict(set)
        """By station and column, what the unused columns that seem to name a place hold there."""
        self.ramps: set[str] = set()
        """The stations that it marks as ramps."""
        self.skipped = Skipped(source.path, source.layout.agency)
        self.unknown = UnknownValues()
        self.partly_imputed = 0
        self.unused_flags: dict[int, set[str]] = {index: set() for index in unused_flags(source)}
        """By column, some of what the unused columns that seem to be flags hold."""
        rows, self._channels = iter(source.read()), _channels(source.columns)
        while chunk := list(islice(rows, max(_CHUNK_CELLS // len(source.titles), 1))):
            self._read(chunk)
        for channel in self._channels:
            self._sort_waiting(channel)
        check_choices(source.path, self.places, source.options, self._by_loop)

    def unusable(self) -> list[Place]:
        """Return the lanes with records but none to use, and the stations with none at all."""
        used = {self._chosen[number][:2] for number in self._values}
        stations = {station for station, _ in used}
        lost = {
            Place(place.station, place.lane if place.station in stations else "")
            for number, place in enumerate(self._chosen)
            if place.station not in stations
            or (place.lane and number in self._recorded and place[:2] not in used)
        }
        return sorted(lost, key=in_order)

    def lost_classes(self) -> list[Place]:
        """Return the classes of vehicles that have records, but none to use."""
        lost = (self._chosen[number] for number in sorted(self._recorded - self._values.keys()))
        return [place for place in lost if place.vehicle_class]

    def take(self) -> dict[Place, Records]:
        """Hand the arrays over, so that each can be freed once it has been used."""
        values = {self._chosen[number]: by_role for number, by_role in self._values.items()}
        self._values = {}
        return {
            place: {
                role: np.frombuffer(buffer, buffer.typecode)
                for role, buffer in values[place].items()
            }
            for place in sorted(values, key=in_order)
        }

    def _read(self, chunk: list[Row]) -> None:
        source, width = self._source, len(self._source.titles)
        overflows = {line: source.overflow(cells) for line, cells in chunk if len(cells) > width}
        for line, overflow in overflows.items():
            self.skipped.records += bool(overflow)
            self.skipped.add("too many cells", bool(overflow), f"line {line}: {overflow}")
        chunk = [row for row in chunk if not overflows.get(row[0])]
        if not chunk:
            return
        self._lines = [line for line, _ in chunk]
        self._mark = self._mark or table_decimal_mark((c for _, c in chunk), source.delimiter)
        self._cells = list(zip(*(cells for _, cells in chunk), strict=False))
        self._parsed: dict[int, tuple[Floats, dict[int, str]]] = {}
        no_lane = np.ones(len(chunk), bool)
        for index, seen in self.unused_flags.items():
            if len(seen) < VALUES_SHOWN:
                seen.update(filter(None, map(bare, set(self._cells[index]))))
        for channel in self._channels:
            filled = np.ones(len(chunk), bool)
            if channel.optional and channel.amount:
                cells = self._cells[channel.amount.index]
                if not (channel.is_total or any(cells)):
                    continue
                filled = np.array([bool(cell.strip()) for cell in cells])
            if not channel.is_total:
                self._read_channel(channel, filled)
                no_lane &= ~filled
            elif no_lane.any():
                self._read_channel(channel, filled & no_lane)

    def _read_channel(self, channel: _Channel, filled: Flags) -> None:
        places, first = self._place_numbers(channel), channel.first
        usable = filled & (places != _NOT_CHOSEN)
        if "state" in first:
            usable &= ~np.isin(self._texts(first["state"]), ("stay", "leave"))
        if not usable.any():
            return
        self.skipped.records += int(usable.sum())
        self._recorded.update(places[usable].tolist())
        values: Records = {}
        for role in (role for role in UNITS if role in first):
            parts = [
                self._checked(column, channel, usable)
                for column in channel.columns
                if column.role == role
            ]
            values[role] = parts[0] if len(parts) == 1 else np.sum(parts, axis=0)
        self._skip_bad(usable, channel, values, places)
        if "vehicle" in first:  # A float holds 53 bits of the hash.
            values["vehicle"] = np.array(
                [hash(v) >> 11 for v in self._texts(first["vehicle"])], float
            )
        channel.waiting.append(
            (places[usable], {r: column[usable] for r, column in values.items()})
        )
        if sum(len(chunk) for chunk, _ in channel.waiting) >= _WAITING_PER_PLACE * len(
            channel.places
        ):
            self._sort_waiting(channel)

    def _checked(self, column: Column, channel: _Channel, usable: Flags) -> Floats:
        """Return a column's numbers, and skip the records that cannot do without one."""
        (values, errors), role = self._numbers(column, channel), column.role
        layout, cells = self._source.layout, self._cells[column.index]
        if errors and role in AMOUNTS and layout.agency:
            empty = np.array([cell.strip().casefold() in _NO_VALUE for cell in cells])
            self._skip(usable, empty, MISSING, errors.get)
        if role in ("time", *AMOUNTS) or role in layout.needs:
            self._skip(usable, np.isnan(values), f"unreadable {role}", errors.get)
        elif role not in ("observed", "lane_observed") and errors:
            unread = usable & self._is_unreadable(column, channel)
            why = f": {errors.get(int(unread.argmax()))}"
            self.unknown.add(role, UNREADABLE, unread, self._lines, why)
        if role in self._optional_roles(channel):
            return np.where(values < 0, np.nan, values)
        return values

    def _is_unreadable(self, column: Column, channel: _Channel) -> Flags:
        """Return the rows whose cell is neither blank nor a number."""
        cells, found = self._cells[column.index], np.zeros(len(self._lines), bool)
        found[[row for row in self._numbers(column, channel)[1] if cells[row].strip()]] = True
        return found

    def _optional_roles(self, channel: _Channel) -> list[str]:
        """Return the roles in which a negative value stands for one that is not known."""
        if self._source.layout.kind != "totals":
            return []
        roles = [role for role in OPTIONAL_ROLES if role in channel.first]
        return [role for role in roles if role != "heavy" or "light" not in channel.first]

    def _count_not_given(
        self, usable: Flags, channel: _Channel, values: Records, flagged: Mapping[str, Flags]
    ) -> None:
        """Count what is blank or impossible where vehicles came, unless another note covers it."""
        used = usable & (values.get("imputed", 0) == 0)
        if "class" in channel.first and self._totals:  # The other rows give only their counts.
            used &= np.isin(self._texts(channel.first["class"]), list(self._totals.values()))
        for role in self._optional_roles(channel):
            known = values[role] > 0 if role.endswith("speed") else values[role] >= 0
            if (usable & known).any():
                self.unknown.given.add(role)
            lacking = used & ~known & ~flagged.get(role, np.False_)
            counted = "heavy" if role == "heavy_speed" else channel.amount and channel.amount.role
            if counted in values and lacking.any():
                lacking &= values[counted] > 0
            for column in channel.columns if lacking.any() else ():
                if column.role == role:
                    lacking &= ~self._is_unreadable(column, channel)
            self.unknown.add(role, NOT_GIVEN, lacking, self._lines)

    def _sort_waiting(self, channel: _Channel) -> None:
        waiting, channel.waiting = channel.waiting, []
        if not any(len(places) for places, _ in waiting):
            return
        places = np.concatenate([chunk for chunk, _ in waiting])
        order = np.argsort(places, kind="stable")
        numbers, starts = np.unique(places[order], return_index=True)
        spans = list(pairwise([*starts.tolist(), len(places)]))
        for role in waiting[0][1]:
            exact = self._source.layout.kind == "vehicles" or role in ("time", "end")
            code = "d" if exact else "f"
            column = np.concatenate([by_role[role] for _, by_role in waiting])[order]
            column = column.clip(-_LARGEST, _LARGEST).astype(code)
            for number, (start, stop) in zip(numbers.tolist(), spans, strict=True):
                kept = self._values[number].setdefault(role, array(code))
                kept.frombytes(column[start:stop].tobytes())

    def _skip_bad(self, usable: Flags, channel: _Channel, values: Records, places: Indices) -> None:
        if self._source.layout.kind == "vehicles":
            impossible = (values["length"] <= 0) | (values["speed"] < 0)
            why = "a length must be above 0, and a speed 0 or more"
            self._skip(usable, impossible, "impossible value", lambda _: why)
            nameless = np.isin(
                places, [n for n, chosen in enumerate(self._chosen) if not chosen.lane]
            )
            self._skip(usable, nameless, "no lane", lambda _: "the lane is missing")
        amounts = {*AMOUNTS, "heavy"} if "light" in values else set(AMOUNTS)
        for role in values.keys() & amounts:
            self._skip(usable, values[role] < 0, MISSING, lambda _: "the count is negative")
        self._count_not_given(usable, channel, values, self._apply_flags(usable, channel, values))

    def _apply_flags(self, usable: Flags, channel: _Channel, values: Records) -> dict[str, Flags]:
        """Skip the records whose count was not measured, and blank any other value that was not.

        Return, by role, the rows that were blanked.
        """
        marked: dict[str, Flags] = defaultdict(lambda: np.zeros(len(usable), bool))
        for column in (column for column in channel.columns if column.role in ABOUT):
            texts = self._texts(column)
            meanings = {text: marks(column.role, text, self._source.layout) for text in set(texts)}
            for about in ABOUT[column.role]:
                marked[about] |= np.array([about in meanings[text] for text in texts])
        if "light" in values and "heavy" in values:  # The count is their sum.
            marked[RECORD] |= marked["heavy"]
        observed = np.ones(len(usable))
        if "observed" in values:
            unit = channel.first["observed"].unit or "pct"
            observed = values.pop("observed") * UNITS["observed"][unit]
        why = "the values are marked as imputed or faulty"
        self._skip(usable, marked[RECORD] | (observed < LEAST_OBSERVED), IMPUTED, lambda _: why)
        partly = observed < 1
        if "observed" in channel.first and not self._source.layout.agency:
            values["short"] = partly.astype(float)
        if "lane_observed" in values:
            # The agency's estimate of the count stays, as the station's total would lack a lane.
            imputed = values.pop("lane_observed") < LEAST_OBSERVED
            values["imputed"] = imputed.astype(float)
            for role in values.keys() & {"speed", "occupancy"}:
                values[role] = np.where(imputed, np.nan, values[role])
            partly &= ~self._has_imputed_lane()
        self.partly_imputed += int((usable & partly).sum())
        if "class" in channel.first and "heavy" in marked:
            values["unclassed"] = marked["heavy"].astype(float)
        flagged = {role: marked[role.removesuffix("_share")] for role in _MAY_BE_FLAGGED}
        for role, rows in flagged.items():
            if role in values and rows.any():
                values[role] = np.where(rows, np.nan, values[role])
                self.unknown.add(role, FLAGGED, usable & rows, self._lines)
        return flagged

    def _has_imputed_lane(self) -> Flags:
        """Return the rows in which a lane that has a count is marked as not observed."""
        found = np.zeros(len(self._lines), bool)
        for lane in self._channels:
            if lane.amount and (flag := lane.first.get("lane_observed")):
                counted = np.array(list(map(bool, self._cells[lane.amount.index])))
                if counted.any():
                    found |= counted & (self._numbers(flag, lane)[0] < LEAST_OBSERVED)
        return found

    def _skip(
        self, usable: Flags, bad: Flags, cause: str, why: Callable[[int], str | None]
    ) -> None:
        if rows := np.flatnonzero(usable & bad).tolist():
            self.skipped.add(cause, len(rows), f"line {self._lines[rows[0]]}: {why(rows[0])}")
            usable &= ~bad

    def _texts(self, column: Column) -> list[str]:
        cells = self._cells[column.index]
        texts = {cell: bare(cell) for cell in set(cells)}
        return [texts[cell] for cell in cells]

    def _place_numbers(self, channel: _Channel) -> Indices:
        roles = [role for role in PLACE_ROLES if role in channel.first]
        indices = [*(channel.first[role].index for role in roles), *self._other_places]
        keys = list(zip(*(self._cells[i] for i in indices), strict=True)) or [()] * len(self._lines)
        for key in (key for key in dict.fromkeys(keys) if key not in channel.places):
            names = list(map(bare, key))
            number = channel.places[key] = self._number_of(
                channel, dict(zip(roles, names, strict=False))
            )
            for index, name in zip(self._other_places, names[len(roles) :], strict=True):
                if name and number != _NOT_CHOSEN:
                    self.other_names[self._chosen[number].station, index].add(name)
        return np.array([channel.places[key] for key in keys])

    def _number_of(self, channel: _Channel, names: dict[str, str]) -> int:
        """Return the number of the place that a row's cells name."""
        source, amount, loop = self._source, channel.amount, names.get("loop", "")
        station = names.get("station") or source.station
        station = station or (loop and loop_station(loop, source.layout.simulated))
        kind = names.get("class", "") if source.layout.kind == "totals" else ""
        if is_total(kind):  # It is one class, however each row spells it.
            kind = self._totals.setdefault(fold(kind), kind)
        direction = names.get("direction", amount.direction if amount else "")
        place = Place(
            " ".join(filter(None, (station, direction))),
            names.get("lane", amount.lane if amount else "") or loop,
            kind,
        )
        if names.get("lane_type") in RAMP_LANE_TYPES:
            self.ramps.add(place.station)
        if place not in self.places:
            chosen = is_chosen(place, source.options, self._by_loop)
            self.places[place] = len(self._chosen) if chosen else _NOT_CHOSEN
            self._chosen += [place] * chosen
        return self.places[place]

    def _numbers(self, column: Column, channel: _Channel) -> tuple[Floats, dict[int, str]]:
        """A column's values with NaN for the unreadable ones, and why those are."""
        if column.index in self._parsed:
            return self._parsed[column.index]
        cells: Sequence[object] = self._cells[column.index]
        parse: Callable[..., float] = self._number
        if column.role in ("time", "end"):
            day = channel.first.get("date") or channel.first.get("weekday")
            days = self._texts(day) if day else [""] * len(cells)
            cells = list(zip(cells, days, strict=True))
            unit_s = UNITS["time"][column.unit or channel.first["time"].unit or "s"]
            code, number = self._clock.code, self._number

            def parse(cell: tuple[str, str]) -> float:
                return code(bare(cell[0]), cell[1], unit_s, number)

        known: dict[object, float] = {}
        causes: dict[object, str] = {}
        for cell in dict.fromkeys(cells):
            try:
                known[cell] = parse(cell)
            except AmbiguousError as error:
                line = self._lines[cells.index(cell)]
                raise InputError(
                    f"{self._source.path}, line {line}: {column.title}: {error}"
                ) from None
            except InputError as error:
                known[cell], causes[cell] = np.nan, f"{column.title}: {error}"
        errors = {row: causes[c] for row, c in enumerate(cells) if c in causes} if causes else {}
        self._parsed[column.index] = np.array([known[cell] for cell in cells]), errors
        return self._parsed[column.index]

    def _number(self, cell: str) -> float:
        is_bare = cell[:1].isdigit() and cell[-1].isdigit()
        return parse_number(cell if is_bare else bare(cell).removesuffix("%").rstrip(), self._mark)


def _channels(columns: Sequence[Column]) -> list[_Channel]:
    """Return one for each lane or direction that has a count column of its own, or one in all."""
    parts = dict.fromkeys(
        (c.direction, c.lane) for c in columns if c.role in AMOUNTS and (c.direction or c.lane)
    )
    common = [column for column in columns if not (column.direction or column.lane)]
    channels = []
    for part in parts:
        of_part = [column for column in columns if (column.direction, column.lane) == part]
        taken = {*AMOUNTS, "heavy", *(column.role for column in of_part)}
        channels.append(
            _Channel(of_part + [c for c in common if c.role not in taken], len(parts) > 1)
        )
    whole = _Channel(common, optional=bool(parts), is_total=bool(parts))
    if not parts:
        return [whole]
    lane, total = channels[0].amount, whole.amount
    alike = lane and total and lane.lane and (lane.role, lane.unit) == (total.role, total.unit)
    return [*channels, whole] if alike and len(parts) > 1 else channels
