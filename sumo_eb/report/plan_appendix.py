"""The end of a plan's report: what a reviewer needs to judge the study and to repeat it."""

from collections.abc import Iterator

from sumo_eb.files.times import clock_text, has_clock
from sumo_eb.report.page import Block, Table
from sumo_eb.study.compare.verdict import seeds_text
from sumo_eb.study.plan.record import Plan, PlanInputs

_MOST_ROWS = 30
_DIGEST_SHOWN = 16


def appendix(plan: Plan) -> Iterator[Block]:
    """Yield nothing for a plan that was saved without its inputs."""
    if (inputs := plan.inputs) is None:
        return
    basis = plan.basis
    seeds = {"pilot": basis.pilot_seeds, "search": basis.search_seeds, "check": basis.check_seeds}
    rows = [[f"Seeds of the {stage}", seeds_text(own)] for stage, own in seeds.items() if own]
    rows.append(["Warm-up", f"{inputs.warmup_s:g} s" if inputs.warmup_s else "none"])
    rows += [[f"Version of {name}", version] for name, version in inputs.versions.items()]
    rows += [[f"File {name}", digest[:_DIGEST_SHOWN]] for name, digest in inputs.files.items()]
    caption = "The study. Each input file has the start of its SHA-256."
    yield Table(caption, ["What", "Value"], rows, text_columns=2)
    yield _demand_table(inputs, basis.begin_s)
    yield _types_table(inputs)
    if plan.drivers.validation:
        yield f"The validation: {' '.join(plan.drivers.validation)}"
    elif not plan.drivers_checked:
        yield "There is no validation. `plan --validation` takes the folder of one."


def _demand_table(inputs: PlanInputs, begin_s: float) -> Table:
    starts_s = inputs.times_s[:-1]
    header = [clock_text(x) if has_clock(begin_s) else f"{x / 60:g} min" for x in starts_s]
    rows = [[edge, *(f"{x:,.0f}" for x in own)] for edge, own in inputs.demand_veh_h.items()]
    caption = (
        "Demand on the scenario's own day (veh/h), by the edge on which it sets out and the start "
        f"of each period. These are the vehicles that SUMO loads on one seed.{_cut(rows, 'edges')}"
    )
    return Table(caption, ["Edge", *header], rows[:_MOST_ROWS])


def _types_table(inputs: PlanInputs) -> Table:
    names = list(dict.fromkeys(name for own in inputs.vehicle_types.values() for name in own))
    rows = [
        [id_, *(_cell(own.get(name, "default")) for name in names)]
        for id_, own in inputs.vehicle_types.items()
    ]
    caption = f"The drivers of those vehicles, in SUMO's terms and units.{_cut(rows, 'types')}"
    return Table(caption, ["Type", *names], rows[:_MOST_ROWS])


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{round(value, 3):g}"


def _cut(rows: list[list[str]], noun: str) -> str:
    if len(rows) <= _MOST_ROWS:
        return ""
    return f" These are the {_MOST_ROWS} busiest of {len(rows)} {noun}, and plan.json has all."
