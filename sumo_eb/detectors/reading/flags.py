"""Which values a flag marks as not measured, and the columns that may be flags of another kind."""

import re
from collections.abc import Iterator, Mapping, Sequence

from sumo_eb.detectors.reading.columns import folded, index_of
from sumo_eb.detectors.reading.layouts import FileLayout
from sumo_eb.detectors.reading.source import Source
from sumo_eb.errors import some

RECORD = "record"
"""What a flag on the count is about, since the other values are of no use without it."""
ABOUT = {
    "flag": (RECORD,),
    "speed_flag": ("speed",),
    "heavy_flag": ("heavy",),
    "exclusions": (RECORD, "speed", "heavy"),
}
"""By a column's role, what it may mark."""
VALUES_SHOWN = 3
_EXCLUDED = {"v": "speed", "cat": "heavy"}
"""NDW's codes. Its `i` is the flow, and so is taken to be any code that is not known."""
_LIKE_A_FLAG = re.compile(
    r"flag|qual(?:ity|it[aä]e?t)|kwaliteit|(?:in)?valid|g[uü]e?ltig|status|exclu|fehler|error|(?<!de)fault"
    r"|plausib|imput|interpolat|estimated|suspect|missing|confidence|reliab|health|observ|coverage"
    r"|complete|availab|readings|samples|sample_(?:size|count)|lane_points|waarneming|gebruikte"
    r"|(?:^|_)(?:q[acf]|err|ok|bad|good|obs|stoerung|störung)(?:_|$)"
    r"|(?:num|no|nr|n|number_of)_records|(?:minutes|min)_(?:used|measured|recorded)"
)


def marks(role: str, text: str, layout: FileLayout) -> set[str]:
    """Return what one cell of a column of flags marks as not measured."""
    if text.casefold() in layout.measured_flags:
        return set()
    if role != "exclusions":
        return set(ABOUT[role])
    return {_EXCLUDED.get(code, RECORD) for code in re.findall(r"\w+", text.casefold())}


def unused_flags(source: Source) -> list[int]:
    """Return the unused columns whose titles are like those of flags, or of counts of readings."""
    heeded = {index_of(name, source.titles) for name in source.options.rows}
    return [i for i in source.unused() if i not in heeded and looks_like_a_flag(source.titles[i])]


def looks_like_a_flag(title: str) -> bool:
    """Say whether a column may tell how sound the values beside it are."""
    return _LIKE_A_FLAG.search(folded(title)) is not None


def unused_flag_notes(titles: Sequence[str], values: Mapping[int, set[str]]) -> Iterator[str]:
    """Name those of these columns that are not empty, with some of their values."""
    named = [
        f"{titles[index]!r} ({', '.join(text[:12] for text in sorted(seen)[:VALUES_SHOWN])})"
        for index, seen in values.items()
        if seen
    ]
    if named:
        yield (
            f"column {some(named, 12)} may hold flags or counts of readings, but is not used; "
            "if it marks unsound values, keep only the sound rows with --rows COLUMN=VALUE"
        )
