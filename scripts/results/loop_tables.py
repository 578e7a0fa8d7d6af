"""The tables of docs/results.md that are about loop data."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from scripts.results.carry_over import MEANS, STATES, CarryOver
from scripts.results.known_roads import UNSEEN
from scripts.results.tables import markdown_table
from sumo_eb.records.validation import LoopAgreement, Validation

_ANSWERS = {True: "agrees", False: "differs", None: "cannot tell"}
_NEAR = 0.1


def twins(results: Mapping[str, Sequence[Validation]]) -> str:
    """Each scenario's answers, and how often one run of it meets each of FHWA's criteria."""
    rows = []
    for name, checks in results.items():
        answers = (str(sum(x.agrees is answer for x in checks)) for answer in _ANSWERS)
        by_criterion = zip(*(x.runs_meeting for check in checks for x in check.fhwa), strict=True)
        fhwa = ", ".join(f"{100 * fmean(shares):.0f}" for shares in by_criterion)
        rows.append(
            (name, *answers, f"{100 * fmean(x.geh_under_5_share for x in checks):.0f}", fhwa)
        )
    header = "GEH under 5 (%)", "runs that meet FHWA's I, II, III, IV (%)"
    return markdown_table(("scenario", *_ANSWERS.values(), *header), rows)


def carry_over(results: Mapping[str, Mapping[str, CarryOver]]) -> str:
    """What each plan promised, and what it saved on the known road. A miss is in bold."""
    rows = []
    for name, ways in results.items():
        matched = ways[STATES].matched
        assert matched
        title = f"{name} (unseen)" if name in UNSEEN else name
        rows.append(
            (title, _ANSWERS[matched.agrees], *_savings(ways[STATES]), *_savings(ways[MEANS]))
        )
    own = "answer", "promised (%)", "true (%)"
    return markdown_table(("road", "its check", *own, *(f"to means: {x}" for x in own)), rows)


def real_data(results: Mapping[str, LoopAgreement]) -> str:
    """The flows and the mainline's speeds of each scenario."""
    rows = []
    for name, found in results.items():
        mainline = [x.speed_km_h for x in found.stations if x.id.startswith("Mainline") and x.used]
        pairs = [(x.measured.mean, x.simulated.mean) for x in mainline if x]
        rows.append(
            (
                name,
                _ANSWERS[found.agrees],
                str(len(found.differences)),
                f"{100 * found.geh_under_5_share:.0f}",
                *(f"{fmean(speeds):.0f}" for speeds in zip(*pairs, strict=True)),
                f"{fmean(abs(real - simulated) for real, simulated in pairs):.0f}",
            )
        )
    speeds = "road (km/h)", "scenario (km/h)", "mean error at a station (km/h)"
    return markdown_table(("scenario", "answer", "differences", "GEH under 5 (%)", *speeds), rows)


def _savings(found: CarryOver) -> tuple[str, str, str]:
    answer, promised, true = (
        f"`{found.plan.recommendation}`",
        found.plan.saving_share,
        found.true_saving,
    )
    if promised is None or true is None:
        return answer, "0", "0"
    mark = "**" if abs(promised.mean - true.mean) > _NEAR else ""
    return answer, promised.text(0, 100), f"{mark}{true.text(0, 100)}{mark}"
