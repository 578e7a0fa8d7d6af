"""What to ask when a file cannot be read as it is. Each question names an option that works."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from sumo_eb.detectors.reading import layouts
from sumo_eb.detectors.reading.columns import (
    column_name,
    columns_option,
    folded,
    index_of,
    match,
    missing,
)
from sumo_eb.detectors.reading.headers import (
    fits_rows_below,
    is_titles,
    is_value,
    numbered,
    rows_below,
)
from sumo_eb.detectors.reading.options import Mapped
from sumo_eb.detectors.reading.places import is_total
from sumo_eb.detectors.reading.roles import AMOUNTS, PLACE_ROLES
from sumo_eb.detectors.reading.source import Source
from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.files.rows import Header, bare
from sumo_eb.files.stamps import is_stamp

_TIMES_WATCHED, _REPEATS_WANTED = 2000, 500
_WORDS_FOR = {
    "class": "class|categ|klass|(?:veh|vehicle|fahrzeug)_?(?:typ|art|kind)|length",
    "direction": "dir|richt|way$|heading",
    "lane": "lane|spur|streifen|strook",
    "station": "station|site|loca|ort$|road|junction|detector|sensor|stelle|name|id$",
}
_CLASS_NAMES = re.compile("cars?|trucks?|light|heavy|hgv|pkw|lkw", re.IGNORECASE)


def which_columns(path: Path, rows: Sequence[Header], mapped: Mapped) -> InputError:
    """Ask for the columns that were not found, given the rows near the top of the file."""
    if not rows:
        return InputError(f"{path}: the file is empty, or has only one column")
    header = max(
        rows,
        key=lambda row: (
            row.delimiter != " " and fits_rows_below(row, rows),
            len(match(layouts.TOTALS, row.cells, mapped)),
            fits_rows_below(row, rows),
            sum(map(bool, row.cells)),
        ),
    )
    below, shown = rows_below(header, rows), [title[:30] for title in header.cells if title]
    for title, _ in mapped.values():
        if index_of(title, header.cells) is None:
            near = suggestion(title, shown).replace("did you mean", "is it")
            return InputError(f"{path}: no column {title!r} among {some(shown, 20)}{near}")
    titles = (
        header.cells
        if is_titles(header) or not any(map(is_value, header.cells))
        else numbered(header).cells
    )
    guesses = _guesses(titles, below, mapped)
    vehicles = match(layouts.VEHICLES, titles, mapped)
    roles = {column.role for column in vehicles}
    single = "length" in roles or ("lane" in roles and "speed" in roles and "count" not in guesses)
    layout = layouts.VEHICLES if single else layouts.TOTALS
    role = next(iter(missing(layout, match(layout, titles, mapped), mapped)), "count")
    near = suggestion(role, shown).replace("did you mean", "is it")
    cause = f"no column {role!r} among {some(shown, 20)}{near or '.'}"
    if titles is not header.cells:
        cause = f"it has no header, and has rows like {some(shown, 12)}."
    advice = "Say which is which, by title or by number from 1"
    if single or role not in guesses:
        return InputError(f"{path}: {cause} {advice}: --columns ROLE=COLUMN, with the role {role}")
    added = {guess: (column_name(index, titles), None) for guess, index in guesses.items()}
    option = columns_option(mapped, titles, added)
    return InputError(f"{path}: {cause} {advice}; if this guess is right, add {option}")


def _guesses(titles: Sequence[str], rows: Sequence[list[str]], mapped: Mapped) -> dict[str, int]:
    """By what the cells hold, the likeliest columns for a time and a count that are missing."""
    found = match(layouts.TOTALS, titles, mapped)
    roles = {column.role for column in found}
    cells = {index: [row[index] for row in rows if row[index]] for index in range(len(titles))}
    taken = {column.index for column in found if column.role != "date"}
    free = {
        index: texts
        for index, texts in cells.items()
        if index not in taken and 2 * sum(map(is_value, texts)) > len(texts)
    }
    dates = [index for index, texts in free.items() if is_stamp(texts[-1])]
    clocks = [index for index, texts in free.items() if ":" in texts[-1]]
    numbers = [index for index in free if index not in dates and index not in clocks]
    guesses = {}
    if roles.isdisjoint(("time", "end")) and (times := clocks or numbers[:1]):
        guesses["time"] = time = max(times, key=lambda index: len(set(free[index])))
        numbers = [index for index in numbers if index != time]
        if dates and time not in dates and "date" not in roles:
            guesses["date"] = dates[0]
    if roles.isdisjoint(AMOUNTS) and numbers:
        named = {
            column.index for layout in layouts.EVERYDAY for column in match(layout, titles, mapped)
        }
        guesses["count"] = max(
            numbers, key=lambda index: (index in named, *_like_counts(free[index]))
        )
    return guesses


def _like_counts(cells: Sequence[str]) -> tuple[bool, bool, int]:
    """Counts are whole, too small to be ids, and go both up and down."""
    whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 5]
    return 2 * len(whole) > len(cells), whole != sorted(set(whole)), max(whole, default=0)


def which_rows(source: Source, station: str | None = None) -> str | None:
    """Name a column that tells the rows of one time apart, and its option; None if none does."""
    keys = [c.index for c in source.columns if c.role in ("time", "date", "weekday", *PLACE_ROLES)]
    named = source.column("station")
    unused = source.unused()
    firsts: dict[tuple[str, ...], list[str]] = {}
    differing: Counter[int] = Counter()
    values: dict[int, dict[str, None]] = defaultdict(dict)
    repeats = 0
    for _, cells in source.read() if unused else ():
        if named and station is not None and bare(cells[named.index]) not in station:
            continue
        if (first := firsts.get(key := tuple(cells[index] for index in keys))) is None:
            firsts.update({key: cells} if len(firsts) < _TIMES_WATCHED else {})
            continue
        for index in unused:
            differing[index] += cells[index] != first[index]
            values[index] |= dict.fromkeys((bare(first[index]), bare(cells[index])))
        if (repeats := repeats + 1) >= _REPEATS_WANTED:
            break
    roles = {i: _role(source.titles[i], list(values[i])) for i, n in differing.items() if n}
    # A running number differs too, but none of its values ever comes again.
    usable = [index for index, role in roles.items() if role or len(values[index]) <= repeats]
    if not usable:
        return None
    index = min(usable, key=lambda i: (roles[i] is None, -differing[i], len(values[i])))
    role = roles[index] or "station"
    taken = {column.role for column in source.columns}
    role = "direction" if role == "station" and role in taken else role
    shown = some([value[:20] for value in values[index]], 4)
    what = f"They differ in {source.titles[index][:40] or index + 1} ({shown})"
    choose = f"choose some with --rows {column_name(index, source.titles)}=VALUE"
    if role in taken:
        return f"{what}; {choose}"
    others = " or ".join(
        other for other in ("lane", "class") if other not in taken and not roles[index]
    )
    instead = f" (or {others} in place of {role}, to add them up)" if others else ""
    return f"{what}; add {source.option(index, role)}{instead}, or {choose}"


def _role(title: str, values: Sequence[str]) -> str | None:
    """Return the role that a column's title or values suggest."""
    if all(map(is_stamp, values)):
        return "date"
    if any(map(_CLASS_NAMES.fullmatch, values)):
        return "class"
    named = (role for role, words in _WORDS_FOR.items() if re.search(words, folded(title)))
    role = next(named, "class" if any(map(is_total, values)) else None)
    is_row_number = folded(title) in ("id", "row_id", "record_id")
    return None if is_row_number else role
