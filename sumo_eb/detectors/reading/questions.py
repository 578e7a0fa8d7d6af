"""What to ask when a file cannot be read as it is. Each question names an option that works."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from sumo_eb.detectors.reading import layouts
from sumo_eb.detectors.reading.columns import (
    AMOUNTS,
    PLACE_ROLES,
    column_name,
    columns_option,
    folded,
    index_of,
    match,
    missing,
)
from sumo_eb.detectors.reading.flags import looks_like_a_flag
from sumo_eb.detectors.reading.headers import (
    fits_rows_below,
    is_titles,
    is_value,
    numbered,
    rows_below,
)
from sumo_eb.detectors.reading.options import Mapped
from sumo_eb.detectors.reading.places import is_total
from sumo_eb.detectors.reading.source import Source
from sumo_eb.errors import InputError, some, suggestion
from sumo_eb.files.rows import Header, bare
from sumo_eb.files.times import is_stamp

_TIMES_WATCHED, _REPEATS_WANTED = 2000, 500
_UNCLEAR = "unclear"
"""Such a column tells rows apart, but may name stations as well as lanes."""
_WORDS_FOR = {
    "class": "class|categ|klass|(?:veh|vehicle|fahrzeug)_?(?:typ|art|kind)|length",
    "direction": "dir|richt|way$|heading",
    "lane": "lane|spur|streifen|strook",
    "station": "station|site|loca|ort$|road|junction|stelle",
    _UNCLEAR: "detector|sensor|loop|name|id$",
}
_CLASS_NAMES = re.compile(
    "cars?|trucks?|light|heavy|[hlo]gvs?|pkw|lkw|vans?|lorr(?:y|ies)|bus(?:es|se)?|motorcycles?",
    re.IGNORECASE,
)
_NO_COUNT = re.compile(r"speed|geschw|snelheid|vitesse|km_?h|mph|occ|beleg|temp|length|pct|share")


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
            is_titles(row),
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
        else numbered(header)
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
    if single or role not in guesses or None in guesses.values():
        unclear = [name for name, index in guesses.items() if index is None and not single]
        doubt = (
            f" It is not clear which column is the {' or the '.join(unclear)}." if unclear else ""
        )
        whole = (
            ". The count must be of all vehicles in one direction; if it is spread over columns, "
            'add them up, or title those of lanes "Lane 1", "Lane 2" and so on'
        )
        return InputError(
            f"{path}: {cause}{doubt} {advice}: --columns ROLE=COLUMN, with the role {role}"
            + whole * ("count" in unclear)
        )
    added = {
        guess: (column_name(index, titles), None)
        for guess, index in guesses.items()
        if index is not None
    }
    option = columns_option(mapped, titles, added)
    return InputError(f"{path}: {cause} {advice}; if this guess is right, add {option}")


def _guesses(
    titles: Sequence[str], rows: Sequence[list[str]], mapped: Mapped
) -> dict[str, int | None]:
    """For a missing time and count, the one column that can be it; None if that is not clear."""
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
    rising = {index: step for index in numbers if (step := _even_step(free[index]))}
    guesses: dict[str, int | None] = {}
    if roles.isdisjoint(("time", "end")):
        # Numbers that rise by one may count the rows. Of two clocks, one may be the end.
        times = [index for index in clocks if len(set(free[index])) > 1] or clocks
        times = times or [index for index, step in rising.items() if step != 1]
        guesses["time"] = times[0] if len(times) == 1 else None
        if dates and set(times).isdisjoint(dates) and "date" not in roles:
            guesses["date"] = dates[0] if len(dates) == 1 else None
    if roles.isdisjoint(AMOUNTS) and (numbers := [i for i in numbers if i not in rising]):
        everyday = (match(layout, titles, mapped) for layout in layouts.EVERYDAY)
        # Counts that an everyday word names are found unaided, with their lanes and classes.
        if not any(column.role in AMOUNTS for columns in everyday for column in columns):
            left = [index for index in numbers if not _is_an_id(free[index])]
            sure = len(left) == 1 and may_be_the_count(titles[left[0]])
            guesses["count"] = left[0] if sure and free[left[0]][-1].isdecimal() else None
    return guesses


def _even_step(cells: Sequence[str]) -> int | None:
    """Return the step by which whole numbers rise, as a time or a running number does."""
    whole = [int(cell) for cell in cells if cell.isdecimal()]
    steps = {after - before for before, after in pairwise(whole)}
    return steps.pop() if len(whole) > 2 and len(steps) == 1 and min(steps) > 0 else None


def _is_an_id(cells: Sequence[str]) -> bool:
    return all(cell.isdecimal() and len(cell) > 4 for cell in cells)


def may_be_the_count(title: str) -> bool:
    """Say whether a title leaves it open that its column counts all vehicles."""
    other = _NO_COUNT.search(folded(title)) or _is_a_class(title) or looks_like_a_flag(title)
    return not other


def other_class_notes(source: Source) -> Iterator[str]:
    """Warn if the count is that of some classes of vehicles, and other classes are not used."""
    count = source.column(*AMOUNTS)
    others = [source.titles[i] for i in source.unused() if _is_a_class(source.titles[i])]
    others = [title for title in others if not _NO_COUNT.search(folded(title))]
    if count and others and _is_a_class(count.title):
        yield (
            f"{count.title} seems to be one class of vehicles, and {some(others)} are not used; "
            "if the count should hold any of them, add the columns up first"
        )


def _is_a_class(title: str) -> bool:
    return any(map(_CLASS_NAMES.fullmatch, folded(title).split("_")))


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
    role, name = roles[index], column_name(index, source.titles)
    taken = {column.role for column in source.columns}
    shown = some([value[:20] for value in values[index]], 4)
    what = f"They differ in {source.titles[index][:40] or index + 1} ({shown})"
    choose = f"choose some with --rows {name}=VALUE"
    if role and role not in (_UNCLEAR, *taken):
        # To choose one lane or class would give a part of the traffic for the whole.
        advice = f"{what}; add {source.option(index, role)}"
        return advice if role in ("lane", "class") else f"{advice}, or {choose}"
    meanings = {
        f"{' or '.join(free)} {effect}"
        for both, effect in (
            (("lane", "class"), "to add them up"),
            (("station", "direction"), "to keep them apart"),
        )
        if (free := [other for other in both if other not in taken])
    }
    roles_text = f"add --columns ROLE={name}, with {', or '.join(sorted(meanings))}; or "
    return f"{what}, and it is not clear what that is: {roles_text * bool(meanings)}{choose}"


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
