"""What a station's data cannot show. Each note is a clause, so that stations can share it."""

from collections.abc import Iterator

from sumo_eb.config.road import implausible
from sumo_eb.config.settings import Control
from sumo_eb.detectors.analysis.counts import FINEST_SPREAD_S
from sumo_eb.detectors.analysis.options import USUAL_HEAVY_SHARE, FitOptions
from sumo_eb.detectors.analysis.profile import ALL, days_text
from sumo_eb.detectors.analysis.records import StationFit
from sumo_eb.detectors.reading.totals import StationTotals
from sumo_eb.errors import some
from sumo_eb.estimation.capacity import LEAST_BREAKDOWNS, Capacity, Evidence
from sumo_eb.estimation.congestion import BREAKDOWN_S, CONGESTED_FRACTION
from sumo_eb.files.times import DAY_S

_SLOWEST_FREE_M_S = 60 / 3.6
_ODD_LANE_SPEED_SHARE = 0.5


def totals_notes(fit: StationFit, totals: StationTotals, options: FitOptions) -> Iterator[str]:
    """Yield the notes on a station of interval totals."""
    if not fit.vehicles:
        yield "no vehicle was counted, so the detectors may be dead, and no rates are given"
        return
    yield from totals.notes
    if imputed := [lane.id for lane in fit.lanes if lane.imputed_share]:
        yield (
            f"lane {some(imputed)} is imputed for some or all of the time: the agency's estimates "
            "of its counts are in the totals, but not those of its speed or occupancy"
        )
    yield "totals do not show what each vehicle needs, so the need distribution is a prior"
    if fit.heavy_share is None and options.heavy_share is None:
        yield f"no heavy vehicles are given, so {USUAL_HEAVY_SHARE:.0%} are assumed (--heavy-share)"
    yield from station_notes(fit, totals, options)
    if fit.admissible and (fit.dispersion is None or totals.interval_s > FINEST_SPREAD_S):
        yield "counts are too few or too coarse to show a window's spread, so Poisson is assumed"


def station_notes(fit: StationFit, totals: StationTotals, options: FitOptions) -> Iterator[str]:
    """Yield the notes that hold for single vehicles too."""
    yield from _speed_notes(fit, options)
    yield from _capacity_notes(fit)
    yield from _rate_notes(fit, totals)
    yield from _day_notes(fit, options)


def extrapolation_note(capacity: Capacity | None, evidence: Evidence) -> Iterator[str]:
    """Say so if the capacity lies among the flows seen, but above all that broke down."""
    if capacity and not capacity.lower_bound and capacity.median_pce_h > max(evidence.broke_down):
        yield "no breakdown came at a flow as high as the capacity, which rests on the fitted curve"


def _speed_notes(fit: StationFit, options: FitOptions) -> Iterator[str]:
    speeds_m_s = {lane.id: lane.speed_m_s for lane in fit.lanes if lane.speed_m_s}
    least_m_s = _ODD_LANE_SPEED_SHARE * max(speeds_m_s.values(), default=0.0)
    if slow := [lane for lane, speed_m_s in speeds_m_s.items() if speed_m_s < least_m_s]:
        yield f"lane {some(slow)} is less than half as fast as another, so its speeds may be wrong"
    free_m_s = (fit.congested_below_m_s or 0.0) / CONGESTED_FRACTION
    if not options.limit_m_s and 0 < free_m_s < _SLOWEST_FREE_M_S:
        yield "traffic is never fast, so a jam that lasts throughout would not show (--limit)"


def _capacity_notes(fit: StationFit) -> Iterator[str]:
    if fit.incidents:
        yield "slowdowns at low flow are taken for incidents, and not for breakdowns"
    if fit.congested_below_m_s is None:
        yield "there are no speeds, so no capacity can be measured"
    elif fit.breakdowns is None:
        yield "intervals over 15 minutes are too long to show a breakdown, or a capacity"
    elif fit.breakdowns < LEAST_BREAKDOWNS:
        yield f"fewer than {LEAST_BREAKDOWNS} breakdowns were seen, too few to measure a capacity"
    elif fit.capacity is None:
        yield "all breakdowns came at the very same flow, to which no capacity can be fitted"
    else:
        yield "a queue from downstream cannot be told from a breakdown, and lowers the capacity"
    if fit.capacity and fit.capacity.lower_bound:
        yield (
            "even the highest flows mostly did not break down, so the capacity is only a lower "
            "bound: the highest flow seen"
        )
    if fit.capacity and fit.capacity.breakdown_drop is None:
        yield "too few queues both followed free traffic and lasted long enough to show a drop"


def _rate_notes(fit: StationFit, totals: StationTotals) -> Iterator[str]:
    limit = fit.admissible
    if limit is None:
        cause = "it lies on a ramp, so" if totals.is_ramp else "with no capacity and no lanes"
        yield f"{cause} there is no rate for a ramp (--capacity)"
        return
    counting = sum(lane.vehicles > 0 for lane in fit.lanes)
    if fit.through_lanes and fit.through_lanes < counting and limit.capacity_source != "given":
        yield f"only {fit.through_lanes} of {counting} lanes are busy enough to be through lanes"
    if limit.capacity_source == "default":
        yield f"rates assume {Control().capacity_pce_h(1):g} pce/h a through lane (--capacity)"
    elif limit.capacity_source == "lower-bound":
        yield "rates rest on that lower bound, so a ramp may well add more (--capacity)"
    elif fit.through_lanes and (why := implausible(limit.capacity_pce_h, fit.through_lanes)):
        yield f"the {limit.capacity_source} capacity is implausible: {why}"
    if fit.capacity and limit.window_s < BREAKDOWN_S:
        yield "capacity is measured over 5 minutes, so shorter windows admit less (--window 5min)"
    if any(period.congested_share is None for period in fit.profile):
        yield "with no speeds or occupancy a jam looks like light traffic, and like room for a ramp"


def _day_notes(fit: StationFit, options: FitOptions) -> Iterator[str]:
    if fit.weekend_profile:
        yield (
            "the profile is for Monday to Friday, public holidays included, and weekends have "
            "their own (--days)"
        )
    elif options.days and not fit.profile:
        yield f"nothing was recorded on {days_text(fit.days)}, so there is no profile (--days)"
    elif not options.days and fit.days == ALL.name and fit.duration_s > DAY_S:
        yield "the times do not show the days of the week, so any weekends are in the profile"
