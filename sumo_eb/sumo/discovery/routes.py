"""The ways from each entry to the exits that it can reach."""

from collections.abc import Sequence

from sumo_eb.sumo.layout import OffRamp, OnRamp, Route, Section

MAX_EXITS = 25
"""Routes listed for one entry. Control uses turning shares, so it doesn't depend on this."""


def find_routes(
    sections: Sequence[Section], on_ramps: Sequence[OnRamp], off_ramps: Sequence[OffRamp]
) -> tuple[Route, ...]:
    """Return the way over the fewest sections from each entry to each of its nearest exits."""
    successors = {section.id: section.successors for section in sections}
    exits = {section.id: [] if section.successors else [section.id] for section in sections}
    for off_ramp in off_ramps:
        exits[off_ramp.section].append(off_ramp.id)
    entries = [(section.id, section.id) for section in sections if section.starts_at == "entry"]
    entries += [(ramp.id, ramp.section) for ramp in on_ramps]
    routes: list[Route] = []
    for entry, first in entries:
        from_entry: list[Route] = []
        ways: list[tuple[str, ...]] = [(first,)]
        seen = {first}
        for way in ways:
            from_entry += [Route(f"{entry}>{exit_}", entry, exit_, way) for exit_ in exits[way[-1]]]
            if len(from_entry) >= MAX_EXITS:
                break
            for successor in successors[way[-1]]:
                if successor not in seen:
                    seen.add(successor)
                    ways.append((*way, successor))
        routes += from_entry[:MAX_EXITS]
    return tuple(routes)
