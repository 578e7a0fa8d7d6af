"""Run a scenario with the `sumo` program alone, for outputs of our own choice."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from lxml import etree

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import DiskFull, InputError, RunError
from sumo_eb.files.xml import Element, parse_xml
from sumo_eb.sumo.runtime.process import call_sumo
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.inputs import scenario_config
from sumo_eb.sumo.scenario.staging import PRIVATE_PREFIX, Stage, write_sumocfg
from sumo_eb.sumo.scenario.sumocfg import is_output
from sumo_eb.sumo.scenario.traffic import TrafficChange


class PlainRun:
    """A scenario staged in a folder. It keeps its signals, and its own outputs are dropped."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self._settings, self._folder = scenario.settings.sumo, folder
        self.config = scenario_config(scenario)
        self.traffic = TrafficChange(self.config, scenario.settings)
        self._stage = stage = Stage(self.config, folder, change=self.traffic)
        self.options = {k: v for k, v in stage.options.items() if not _is_about_output(k)}
        """Those of the run, which may be changed until `call`."""
        self.traffic.complete(self.options, self.file("types"), str(self.file("types")))

    def file(self, name: str) -> Path:
        """Return a place for a file of ours."""
        return self._folder / f"{PRIVATE_PREFIX}{name}.xml"

    def add(self, elements: Iterable[Element]) -> None:
        """Have SUMO load these after the scenario's own additional files. Call it once."""
        root, file = etree.Element("additional"), self.file("added")
        root.extend(list(elements))
        file.write_bytes(etree.tostring(root, encoding="utf-8"))
        own = paths.split(self.options.get("additional-files", ""))
        self.options["additional-files"] = ",".join([*own, str(file)])

    def record_trips(self) -> Path:
        """Ask for a record of every trip that was due, and return its file."""
        if any(option.startswith("device.tripinfo.") for option in self.options):
            self.options["device.tripinfo.probability"] = "1"
        return self.record("tripinfo-output", "write-unfinished", "write-undeparted")

    def record_routes(self, *switches: str) -> Path:
        """Ask for the route that each vehicle has driven, and return its file."""
        return self.record("vehroute-output", "last-route", "write-unfinished", *switches)

    def record(self, output: str, *switches: str) -> Path:
        """Ask for one of SUMO's outputs, with some of its switches on, and return its file."""
        self.options[output] = str(self.file(output))
        self.options |= {f"{output}.{switch}": "true" for switch in switches}
        return self.file(output)

    def call(self, seed: int, end_s: float) -> Mapping[str, Element]:
        """Run to the end, and return SUMO's statistics by their tags."""
        statistics = self.record("statistic-output")
        self.options |= {"seed": str(seed), "random": "false", "end": str(end_s)}
        self.options |= {"no-step-log": "true", "no-warnings": "true"}
        try:
            call_sumo(write_sumocfg(self.options, self.file("run.sumocfg")), self._settings)
        except RunError as error:
            message = str(error)
            for copy, original in self._stage.originals.items():
                message = message.replace(str(copy), str(original))
            raise RunError(message) from None
        with self.reading():
            return {element.tag: element for element in parse_xml(statistics)}

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Take broken XML within the block for a full disk, of which SUMO says nothing."""
        try:
            yield
        except (InputError, etree.XMLSyntaxError):
            raise DiskFull.at(self._folder.parent, "SUMO's outputs are cut short") from None


@contextmanager
def plain_run(scenario: Scenario) -> Iterator[PlainRun]:
    """Yield a run in a folder that is gone after the block."""
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        yield PlainRun(scenario, Path(name))


def _is_about_output(option: str) -> bool:
    """An output, or an option such as `vehroute-output.exit-times` that shapes one."""
    shapes_one = option.startswith(("output.", "device.vehroute.")) or "-output." in option
    return is_output(option) or shapes_one or option in ("human-readable-time", "precision")
