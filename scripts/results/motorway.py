"""SUMO's plain network files for a straight motorway, built piece by piece."""

from collections.abc import Iterator
from dataclasses import dataclass, field

_GREEN = '<tlLogic id="{}" programID="0"><phase duration="86400" state="{}"/></tlLogic>'


@dataclass
class Motorway:
    """Call `run`, `join` and `leave` in driving order. Lanes come and go on the kerb side."""

    speed_m_s: float
    edges: list[str] = field(default_factory=list)
    """The ids of the mainline."""
    entries: dict[int, str] = field(default_factory=dict)
    """By the number of the first mainline edge that it loads: an on-ramp's edges."""
    exits: dict[int, str] = field(default_factory=dict)
    """By the number of mainline edges before it: an off-ramp's edge."""
    _lines: dict[str, list[str]] = field(default_factory=dict)
    _x_m: float = 0.0
    _lanes: int = 0

    def run(
        self,
        length_m: float,
        lanes: int,
        *,
        zipper: bool = False,
        inner: str = "",
        slow: float = 1.0,
    ) -> None:
        """Add mainline. With `zipper`, a lane that has ended merges in turn with its neighbour.

        Its limit is the share `slow` of the motorway's.
        """
        number = len(self.edges)
        self._node(f"n{number}", self._x_m, 0, "zipper" if zipper else "priority")
        self._add(
            "edg",
            f'<edge id="m{number}" from="n{number}" to="n{number + 1}" numLanes="{lanes}" '
            f'speed="{slow * self.speed_m_s:.2f}" priority="3" length="{length_m:g}">'
            f"{inner}</edge>",
        )
        for lane in range(self._lanes):
            if (onto := lane + lanes - self._lanes) >= 0 or zipper:
                self._connect(self.edges[-1], f"m{number}", lane, max(onto, 0))
        self.edges.append(f"m{number}")
        self._x_m, self._lanes = self._x_m + length_m, lanes

    def join(
        self, ramp_m: float, beside_m: float, *, lanes: int = 1, signal: bool, ends: bool = True
    ) -> None:
        """Add an on-ramp, whose lanes go on beside the mainline. `ends` makes it speed up there."""
        n, run_up_m = len(self.edges), min(200, ramp_m / 2)
        self._node(f"foot{n}", self._x_m - ramp_m, -0.3 * ramp_m - 20, "priority")
        kind = "traffic_light" if signal else "priority"
        self._node(f"meter{n}", self._x_m - run_up_m, -0.3 * run_up_m - 20, kind)
        for name, start, end, speed_m_s, length_m in (
            (f"queue{n}", f"foot{n}", f"meter{n}", 16.67, ramp_m - run_up_m),
            (f"on{n}", f"meter{n}", f"n{n}", 22.22, run_up_m),
        ):
            self._add(
                "edg",
                f'<edge id="{name}" from="{start}" to="{end}" numLanes="{lanes}" '
                f'speed="{speed_m_s}" length="{length_m:g}"/>',
            )
        for lane in range(lanes):
            self._connect(f"queue{n}", f"on{n}", lane, lane)
            self._connect(f"on{n}", f"m{n}", lane, lane)
        if signal:
            self._add("tll", _GREEN.format(f"meter{n}", "G" * lanes))
        self.entries[n] = f"queue{n} on{n}"
        inner = '<lane index="0" acceleration="true"/>' if ends else ""
        self.run(beside_m, self._lanes + lanes, inner=inner)

    def leave(self) -> None:
        """Add an off-ramp from the kerb-side lane."""
        n = len(self.edges)
        self._node(f"exit{n}", self._x_m + 200, -70, "priority")
        self._add("edg", f'<edge id="off{n}" from="n{n}" to="exit{n}" speed="22.22"/>')
        self._connect(self.edges[-1], f"off{n}", 0, 0)
        self.exits[n] = f"off{n}"

    def files(self) -> Iterator[tuple[str, str, list[str]]]:
        """End the road, and yield each file's suffix, root element and lines."""
        self._node(f"n{len(self.edges)}", self._x_m, 0, "priority")
        roots = {"nod": "nodes", "edg": "edges", "con": "connections", "tll": "tlLogics"}
        return ((f"{kind}.xml", root, self._lines.get(kind, [])) for kind, root in roots.items())

    def _node(self, name: str, x_m: float, y_m: float, kind: str) -> None:
        self._add("nod", f'<node id="{name}" x="{x_m:g}" y="{y_m:g}" type="{kind}"/>')

    def _connect(self, start: str, end: str, lane: int, onto: int) -> None:
        self._add(
            "con", f'<connection from="{start}" to="{end}" fromLane="{lane}" toLane="{onto}"/>'
        )

    def _add(self, kind: str, line: str) -> None:
        self._lines.setdefault(kind, []).append(line)
