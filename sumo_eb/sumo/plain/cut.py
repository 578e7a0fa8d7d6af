"""An edge that is cut in two at a stop line, and the refusal of what cannot follow that."""

from collections.abc import Sequence
from dataclasses import dataclass

from sumo_eb.files.xml import Element


class CannotFollow(Exception):
    """An element would mean something else on the two parts than on the whole edge."""

    def __init__(self, element: Element, why: str) -> None:
        named = next((x for x in (element, *element.iterancestors()) if x.get("id")), None)
        place = f"<{element.tag}>"
        if named is element:
            place += f" {element.get('id')!r}"
        elif named is not None:
            place += f" in <{named.tag}> {named.get('id')!r}"
        super().__init__(f"{place} {why}")


@dataclass(frozen=True)
class EdgeCut:
    """An edge that now ends at the stop line of `ramp`, and goes on under the id `rest`."""

    ramp: str
    edge: str
    rest: str
    at_m: float
    length_m: float
    lanes: int

    def __str__(self) -> str:
        return f"edge {self.edge!r} is cut at {self.at_m:g} m for the signal of ramp {self.ramp!r}"

    def lane(self, lane: str) -> str:
        """Return the id of the rest of one of the edge's lanes."""
        return self.rest + lane.removeprefix(self.edge)

    def along(self, edges: Sequence[str]) -> tuple[str, ...]:
        """Return these edges with the rest after the first part."""
        both = {self.edge: (self.edge, self.rest)}
        return tuple(part for edge in edges for part in both.get(edge, (edge,)))

    def position_m(self, element: Element, attribute: str, default_m: float) -> float:
        """Return a place on the whole edge. A negative one counts from the end, as in SUMO."""
        text = element.get(attribute, str(default_m))
        try:
            place_m = float(text)
        except ValueError:
            raise CannotFollow(
                element, f'has {attribute}="{text}", which may lie on either side of the line'
            ) from None
        if text.lstrip().startswith("-"):
            place_m += self.length_m
        return min(max(place_m, 0.0), self.length_m)

    def on_part(self, place_m: float, past: bool) -> str:
        """Spell a place on the whole edge as one on the rest, or else on the first part."""
        return f"{max(place_m - self.at_m, 0.0) if past else place_m:.2f}"


WAY_ROUND = (
    "change that, put the stop line at the end of an edge with the settings under layout.ramps, "
    "or give the ramp a signal in netedit"
)
