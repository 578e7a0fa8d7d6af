"""Find out which layout a file has, and open it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from sumo_eb.detectors.reading import layouts
from sumo_eb.detectors.reading.columns import (
    AMOUNTS,
    Column,
    folded,
    index_of,
    match,
    missing,
    shows,
)
from sumo_eb.detectors.reading.headers import (
    above_data,
    is_subtitles,
    is_titles,
    is_value,
    numbered,
    rows_below,
    top_rows,
)
from sumo_eb.detectors.reading.layouts import FileLayout
from sumo_eb.detectors.reading.monitor import ReadMonitor
from sumo_eb.detectors.reading.options import ReadOptions
from sumo_eb.detectors.reading.pems import pems_titles
from sumo_eb.detectors.reading.places import is_among
from sumo_eb.detectors.reading.questions import which_columns
from sumo_eb.detectors.reading.source import Source, period_starts, station_by_time
from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.files.limits import MAX_DETECTOR_GB
from sumo_eb.files.rows import Header, Row, Rows, bare
from sumo_eb.files.text import starts_as_xml
from sumo_eb.files.times import is_stamp
from sumo_eb.files.xml import iter_elements

_SAYS_END = re.compile(r"(?:^|_)(?:end(?:ing|time|e|zeit)?|eind(?:e|tijd)?|bis|until)(?:_|$)")
_SITE_TITLES = re.compile(r"legacy_(?:\w+_)?id"), re.compile("site_name")
_VALUES_SHOWN = 12


def open_source(path: Path, options: ReadOptions, as_vehicles: bool = False) -> Source:
    """Recognise a file, or with `as_vehicles` take it only as one row a vehicle."""
    source = _xml(path, options) if starts_as_xml(path) else _text(path, options, as_vehicles)
    if as_vehicles and source.layout.kind != "vehicles":
        raise InputError(f"{path}: it does not have a row for each vehicle")
    return _with_chosen_rows(source) if options.rows else source


def _text(path: Path, options: ReadOptions, as_vehicles: bool) -> Source:
    rows, mapped = top_rows(path), options.columns
    titled = list(filter(is_titles, rows))
    for header, layout in ((row, named) for row in titled for named in layouts.NAMED):
        if not as_vehicles and shows(layout, header.cells):
            if missing(layout, match(layout, header.cells, mapped), mapped):
                raise which_columns(path, [header], mapped)
            return _table(path, options, layout, header, _site(header, rows, layout))
    for header in rows:
        if pems := pems_titles(header.cells, rows_below(header, rows)):
            return _pems(path, options, pems[0], above_data(path, header, pems[1]))
        if period_starts(header.cells[1:]):
            return station_by_time(path, options, header)
        if _is_first_of_data(header, options):
            header = above_data(path, header, numbered(header))
        for layout in [layouts.VEHICLES] if as_vehicles else layouts.PLAIN:
            if not missing(layout, match(layout, header.cells, mapped), mapped):
                return _table(path, options, layout, header)
    for header, layout in ((row, everyday) for row in titled for everyday in layouts.EVERYDAY):
        if not (as_vehicles or missing(layout, match(layout, header.cells, mapped), mapped)):
            return replace(_table(path, options, layout, header), guessed=True)
    if "time" not in mapped and (title := _date_with_times(titled, rows)):
        return _text(path, replace(options, columns={**mapped, "time": (title, None)}), as_vehicles)
    raise which_columns(path, rows, mapped)


def _date_with_times(headers: Sequence[Header], rows: Sequence[Header]) -> str | None:
    """Return the title of a column of dates that also holds the times of day."""
    for header in headers:
        found = {column.role: column for column in match(layouts.TOTALS, header.cells, {})}
        if "date" in found and "time" not in found:
            cells = (row[found["date"].index] for row in rows_below(header, rows))
            if (
                len(
                    {cell[cell.find(":") - 1 :] for cell in cells if is_stamp(cell) and ":" in cell}
                )
                > 1
            ):
                return found["date"].title
    return None


def _is_first_of_data(row: Header, options: ReadOptions) -> bool:
    """A file whose columns the user only numbers may have no header."""
    names = [title for title, _ in options.columns.values()]
    if not (names and all(map(str.isdecimal, names))):
        return False
    named = (cell for name in names for cell in row.cells[int(name) - 1 :][:1])
    return any(map(is_value, named)) or not is_titles(row)


def _site(header: Header, rows: Sequence[Header], layout: FileLayout) -> str:
    """A WebTRIS site report names its site in a small table above the data."""
    for above in rows if layout is layouts.WEBTRIS_SITE else ():
        values = rows_below(above, [row for row in rows if row.line < header.line])
        for pattern in _SITE_TITLES if values else ():
            for title, value in zip(above.cells, values[0], strict=False):
                if value and pattern.fullmatch(folded(title)):
                    return value
    return ""


def _pems(path: Path, options: ReadOptions, layout: FileLayout, header: Header) -> Source:
    """To name one of the station's columns for what it is does not hide those of the lanes."""
    usual = {
        (column.role, column.index) for column in match(layout, header.cells, {}) if not column.lane
    }
    mapped = {
        role: (title, unit)
        for role, (title, unit) in options.columns.items()
        if ("count" if role == "flow" else role, index_of(title, header.cells)) not in usual
        or unit not in (None, "veh", layout.units.get(role))
    }
    if missing(layout, match(layout, header.cells, mapped), mapped):
        raise which_columns(path, [header], mapped)
    return _table(path, replace(options, columns=mapped), layout, header)


def _table(
    path: Path, options: ReadOptions, layout: FileLayout, header: Header, station: str = ""
) -> Source:
    table = Rows(path, header)
    line, first = next(iter(table))
    untitled = (cell for cell, title in zip(first, table.titles, strict=False) if not title)
    named = not options.columns.keys().isdisjoint(AMOUNTS)
    if not named and any(map(bare, untitled)) and is_subtitles(list(map(bare, first))):
        raise InputError(
            f"{path}, line {line}: its header has a second row, so it is not clear which column "
            'is the count; give each column one title, such as "Lane 1" and "Lane 2" for lanes'
        )
    # A row of units may have joined the titles that the user names.
    joined = {
        folded(title): whole_title
        for title, whole_title in zip(header.cells, table.titles, strict=False)
    }
    mapped = {r: (joined.get(folded(t), t), unit) for r, (t, unit) in options.columns.items()}
    columns = match(layout, table.titles, mapped)
    roles = {column.role for column in columns}
    source = Source(
        path,
        options,
        layout,
        table.titles,
        [replace(column, role=_meant_role(column, roles, layout, options)) for column in columns],
        lambda: Rows(path, header, ReadMonitor(path, options.on_status).lines),
        table.delimiter,
        table.overflow,
        station=station,
    )
    places = [(column.role, column.direction, column.lane) for column in columns]
    for column, place in zip(columns, places, strict=True):
        if places.count(place) > 1 and column.role not in layout.several:
            alike = [f"{c.index + 1}: {c.title}" for c in columns if c.role == column.role]
            parts = '; if they are lanes, title them "Lane 1", "Lane 2" and so on'
            raise InputError(
                f"{path}: more than one column may be the {column.role} ({some(alike, 4)}); "
                f"name one with --columns {column.role}=NUMBER{parts * (column.role in AMOUNTS)}"
            )
    time = source.column("time")
    at_end = "time" not in roles or (time and _SAYS_END.search(folded(time.title)))
    return replace(source, time_marks="end") if at_end else source


def _meant_role(column: Column, roles: set[str], layout: FileLayout, options: ReadOptions) -> str:
    """An end with no start is the row's time, and detectors with no station may lie anywhere."""
    if column.role == "end" and "time" not in roles:
        return "time"
    is_detector = column.role == "lane" and folded(column.title) in layouts.DETECTOR_TITLES
    placed = roles & {"station", "loop"} or "lane" in options.columns or options.lanes
    return "loop" if is_detector and layout.kind == "totals" and not placed else column.role


def _xml(path: Path, options: ReadOptions) -> Source:
    tags = "instantOut", "interval"
    first = next(iter_elements(path, *tags, max_gb=MAX_DETECTOR_GB), None)
    titles = [] if first is None else [str(name) for name in first.attrib]
    if first is not None and first.tag == "instantOut":
        titles = ["id", "time", "state", "vehID", "speed", "length"]

    def read() -> Iterator[Row]:
        monitor = ReadMonitor(path, options.on_status)
        for element in iter_elements(path, *tags, max_gb=MAX_DETECTOR_GB):
            cells = [element.get(title, "") for title in titles]
            monitor.add(",".join(cells))
            yield int(str(element.sourceline)), cells

    for layout in layouts.SUMO_TOTALS, layouts.SUMO_VEHICLES:
        columns = match(layout, titles, options.columns)
        roles = {"count" if column.role in AMOUNTS else column.role for column in columns}
        fits = shows(layout, titles) or roles >= set(layout.needs)
        if fits and not missing(layout, columns, options.columns):
            return Source(path, options, layout, titles, columns, read)
    raise InputError(
        f"{path}: no detector records; give the output of SUMO's <inductionLoop> or "
        "<instantInductionLoop>"
    )


def _with_chosen_rows(source: Source) -> Source:
    """Keep the rows that `--rows` asks for."""
    wanted = {}
    for name, values in source.options.rows.items():
        if (index := index_of(name, source.titles)) is None:
            hint = suggestion(name, source.titles) or f" among {some(source.titles, _VALUES_SHOWN)}"
            raise InputError(f"{source.path}: --rows: no column {name!r}{hint}")
        wanted[index] = values

    def read() -> Iterator[Row]:
        seen: list[str] = []

        @cache
        def is_wanted(index: int, cell: str) -> bool:
            if len(seen) < _VALUES_SHOWN:
                seen.append(bare(cell)[:30])
            return is_among(wanted[index], bare(cell))

        found = False
        for row in source.read():
            if all(is_wanted(index, row[1][index]) for index in wanted):
                found = True
                yield row
        if not found:
            raise InputError(f"{source.path}: --rows leaves no row; it has {', '.join(seen)}")

    return replace(source, read=read)
