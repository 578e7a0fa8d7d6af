"""Numbers in a table, with a decimal point or comma and with or without thousands separators."""

import math
import re
from collections.abc import Iterable

from sumo_eb.errors import InputError

_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'", "−": "-"})
_SPACES |= {0xFEE0 + ord(mark): mark for mark in "+,-."}  # Their full-width forms.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class AmbiguousError(InputError):
    """A value that can be read in two ways. It is no bad value, and must not be skipped as one."""


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return "." or "," as shown by the first number that can be read in one way only."""
    for cell in cells:
        text = cell.translate(_SPACES)
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
    return None


def parse_number(cell: str, mark: str | None) -> float:
    """Read a finite number. With no known decimal `mark`, "1,200" and "1.200" are refused."""
    if mark == "." and len(cell) < 20 and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    text = cell.translate(_SPACES)
    if mark is None and _EITHER.fullmatch(text):
        whole = re.sub("[.,]", "", text)
        raise AmbiguousError(
            f"{cell!r} may be {whole} or {float(text.replace(',', '.')):g}; "
            "write it without a thousands separator, or with other than three decimals"
        )
    mark = mark or "."
    if _FORMS[mark].fullmatch(text):
        number = float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        if math.isfinite(number):
            return number
    elif any(form.fullmatch(text) for form in _FORMS.values()):
        raise InputError(f"{cell!r} does not use {mark!r} for decimals, as other numbers here do")
    raise InputError(f"{cell[:40]!r} is not a number" if cell else "the value is missing")
