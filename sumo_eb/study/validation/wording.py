"""The answer of `validate` and of `match`, in a few plain sentences."""

from collections.abc import Iterator

from sumo_eb.detectors.comparing.period import span_text
from sumo_eb.records.validation import LoopAgreement, MatchRecord

_MOST_DIFFERENCES, _NOTABLE_SHARE = 3, 0.1


def verdict(found: LoopAgreement, match: MatchRecord | None, *, never_jams: bool) -> Iterator[str]:
    """Yield the answer, where it differs, and what it rests on."""
    subject = "The matched scenario" if match else "The scenario"
    if found.agrees:
        yield f"{subject} agrees with the road's data."
    elif found.doubt:
        yield f"The data cannot tell whether {subject.lower()} is right: {found.doubt}."
    else:
        yield f"{subject} {'still differs' if match else 'differs'} from the road's data."
        yield from found.differences[:_MOST_DIFFERENCES]
        if (more := len(found.differences) - _MOST_DIFFERENCES) > 0:
            yield f"The report has {_counted(more, 'more difference')}."
    if never_jams:
        yield (
            "The road never jams in these data, so its capacity is unknown. They cannot show "
            "whether the scenario is right about heavier traffic, nor what a meter would gain."
        )
    if found.collisions:
        yield f"Its drivers collide: {_counted(found.collisions, 'time')} in these runs."
    used = sum(station.used for station in found.stations)
    stations = _counted(len(found.stations), "station")
    if used < len(found.stations):
        stations = f"{used} of {stations}"
    runs, days = _counted(len(found.seeds), "run"), _counted(len(found.days), "day")
    yield (
        f"That compares {runs} with {days} at {stations}, over "
        f"{span_text((found.begin_s, found.end_s))}. The GEH is under 5 for "
        f"{found.geh_under_5_share:.0%} of the flows; reviewers usually ask for 85%."
    )
    if match and match.held_out:
        yield f"The fit saw only the other {_counted(len(match.fit_days), 'day')}."
    elif match:
        yield "With one day, none could be kept out of the fit, so this check flatters it."
    if match and not match.from_network:
        yield f"Before the match, {_before(match.before)}."
        if _is_worse(found, match.before):
            yield (
                f"Its GEH was then under 5 for {match.before.geh_under_5_share:.0%}. The match has "
                "made it worse, so keep the scenario that you had."
            )
    elif match and match.drivers:
        yield f"Before the drivers were fitted, {_before(match.before)}."


def _is_worse(after: LoopAgreement, before: LoopAgreement) -> bool:
    """On few days next to nothing differs clearly, so the GEH counts as well."""
    lost_share = before.geh_under_5_share - after.geh_under_5_share
    return len(after.differences) > len(before.differences) or lost_share > _NOTABLE_SHARE


def _before(found: LoopAgreement) -> str:
    if found.differences:
        return f"it differed in {_counted(len(found.differences), 'figure')}"
    return "the data could not tell" if found.doubt else "it agreed"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
