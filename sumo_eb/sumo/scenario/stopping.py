"""Stop the demand of a route or additional file at some time, so that the road can empty."""

import math
from copy import deepcopy

from sumo_eb.files.xml import Element
from sumo_eb.sumo.scenario.entries import FLOWS, HOURLY, flow_times, remove
from sumo_eb.sumo.scenario.roster import RouteEntry


def stop_entry(element: Element, entry: RouteEntry, begin_s: float, end_s: float) -> bool:
    """Leave out all that is due at `end_s` or later, and return whether there was any."""
    if end_s == math.inf:
        return False
    if entry.role == "calibrator":
        return _stop_calibrator(element, begin_s, end_s)
    if entry.due_s >= end_s:
        remove(element)
        return True
    if entry.tag not in FLOWS or entry.role == "idle" or entry.due_s == -math.inf:
        return False
    times = flow_times(element, begin_s)
    if times.until_s <= end_s:
        return False
    if times.period_s or times.rate_per_s:
        element.attrib.pop("number", "")
        if not any(map(element.get, ("period", "probability", *HOURLY))):
            element.set("period", repr(times.period_s))
    element.set("end", repr(end_s))
    return True


def _stop_calibrator(flow: Element, begin_s: float, end_s: float) -> bool:
    """It goes on setting speeds and types, and no longer adds or removes vehicles."""
    times = flow_times(flow, begin_s)
    until_s = times.end_s
    if not 0 <= until_s < math.inf:  # A flow with no end lasts until the next begins.
        following = next(flow.itersiblings("flow"), None)
        until_s = math.inf if following is None else flow_times(following, begin_s).begin_s
    if not any(map(flow.get, HOURLY)) or until_s <= end_s:
        return False
    later = deepcopy(flow)
    later.set("begin", repr(max(times.begin_s, end_s)))
    for name in HOURLY:
        later.attrib.pop(name, "")
    if later.get("speed") or later.get("type"):
        flow.addnext(later)
    flow.set("end", repr(end_s))
    if times.begin_s >= end_s:
        remove(flow)
    return True
