"""The folder in which one run of SUMO works, and the options that our measurements need."""

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sumo_eb.config.settings import Settings
from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_SEED
from sumo_eb.sumo.layout import Layout
from sumo_eb.sumo.runtime.process import Simulator, read_log
from sumo_eb.sumo.scenario import paths
from sumo_eb.sumo.scenario.detectors import write_detectors
from sumo_eb.sumo.scenario.staging import PRIVATE_PREFIX, Stage, write_sumocfg
from sumo_eb.sumo.scenario.sumocfg import Sumocfg, is_output
from sumo_eb.sumo.scenario.traffic import TrafficChange
from sumo_eb.sumo.trips.tripinfo import copy_trips

SUMO_DEFAULT_SEED = 23423
_TABLE_FORMATS = (".csv", ".csv.gz", ".parquet")


def seed_of(config: Sumocfg) -> int:
    """Return the scenario's own seed; one that asks for `random` gets a seed drawn for it."""
    if config.is_on("random"):
        return secrets.randbelow(MAX_SEED)
    try:
        return int(config.options.get("seed", SUMO_DEFAULT_SEED))
    except ValueError:
        raise InputError(f"{config.path}: seed: write a whole number") from None


@contextmanager
def working_folder(outputs: Path) -> Iterator[Path]:
    """Yield a folder for SUMO. At the end, all in it that is not private is in `outputs`."""
    outputs = outputs.resolve()
    folder = outputs if paths.is_plain(outputs) else Path(tempfile.mkdtemp(prefix="sumo-eb-"))
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield folder
    finally:
        for file in list(folder.iterdir()):
            if file.name.startswith(PRIVATE_PREFIX):
                file.unlink()
        if folder != outputs:
            shutil.copytree(folder, outputs, dirs_exist_ok=True)
            shutil.rmtree(folder)
        with suppress(OSError):
            outputs.rmdir()  # only if empty


class Workspace:
    """A scenario staged for one run: its own outputs, our detectors, and a record of every trip."""

    def __init__(
        self,
        config: Sumocfg,
        settings: Settings,
        layout: Layout,
        seed: int,
        folder: Path,
        routes: bool = False,
    ) -> None:
        """With `routes`, SUMO also records the route that each vehicle has driven."""
        self._config = config
        self._folder = folder
        self.traffic = TrafficChange(config, settings)
        stage = Stage(config, folder, change=self.traffic)
        options = dict(stage.options)
        self._keep_table_format(options)
        self.tripinfo = self._private("tripinfo.xml")
        self._error_log = self._private("errors.log")
        self._wanted = {
            name: Path(value)
            for name, value in options.items()
            if name in ("tripinfo-output", "log", "error-log") and Path(value).is_absolute()
        }
        if "device.ssm.file" not in options:
            # Unless told otherwise, this device writes a file per vehicle into the current folder.
            options["device.ssm.file"] = stage.output("ssm.xml", config.path.parent)

        detectors = self._private("detectors.add.xml")
        write_detectors(layout, detectors)
        additional = [*paths.split(options.get("additional-files", "")), str(detectors)]
        if routes and "vehroute-output" not in options:
            options["vehroute-output"] = str(self._private("routes.xml"))
            options["vehroute-output.last-route"] = "true"
            options["vehroute-output.write-unfinished"] = "true"
            if any(name.startswith("device.vehroute.") for name in options):
                _equip_all(options, "vehroute")
        written = Path(options.get("vehroute-output", ""))
        readable = written.is_absolute() and not written.name.endswith(_TABLE_FORMATS)
        self.vehroutes = written if readable else None
        options |= {
            "additional-files": ",".join(additional),
            "seed": str(seed),
            "random": "false",
            "tripinfo-output": str(self.tripinfo),
            "tripinfo-output.write-unfinished": "true",
            "tripinfo-output.write-undeparted": "true",
            "error-log": str(self._error_log),
            "no-warnings": "true",  # on the console; the error log still gets them
            "no-step-log": "true",
            "verbose": "false",
        }
        if any(name.startswith("device.tripinfo.") for name in options):
            _equip_all(options, "tripinfo")
        if settings.measure.co2:
            _equip_all(options, "emissions")
        type_file = self._private("type.add.xml")
        self.traffic.complete(options, type_file, str(type_file))
        if settings.sumo.gui:
            options |= {"start": options.get("start", "true"), "quit-on-end": "true"}

        sumocfg = write_sumocfg(options, self._private("run.sumocfg"))
        logs = (self._private("console.log"), self._error_log)
        originals = {**stage.originals, sumocfg: config.path}
        self.simulator = Simulator(settings.sumo, sumocfg, logs, originals)

    def check_disk(self) -> None:
        """Raise the system's own error if the disk is full: SUMO would drop its output silently."""
        probe = self._private("probe")
        try:
            probe.write_bytes(bytes(1 << 14))
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._folder)) from None

    def hand_over(self) -> None:
        """Once SUMO has closed, write the scenario's outputs whose options we took for our own."""
        warnings = read_log(self._error_log)
        logs = [self._wanted[name] for name in ("log", "error-log") if name in self._wanted]
        for path in {*logs, self._folder / "warnings.log"} if warnings else logs:
            with path.open("a", encoding="utf-8") as log:
                log.write(warnings)
        if (target := self._wanted.get("tripinfo-output")) and self.tripinfo.is_file():
            if target.name.endswith(_TABLE_FORMATS):
                target = target.with_name(f"{target.name.partition('.')[0]}.xml")
            partial = self._private(f"trips{target.suffix}")
            copy_trips(
                self.tripinfo,
                partial,
                unfinished=self._config.is_on("tripinfo-output.write-unfinished"),
                undeparted=self._config.is_on("tripinfo-output.write-undeparted"),
            )
            partial.replace(target)

    def _private(self, name: str) -> Path:
        return self._folder / f"{PRIVATE_PREFIX}{name}"

    @staticmethod
    def _keep_table_format(options: dict[str, str]) -> None:
        """`output.format` would apply to our trip records too, so ask for it file by file."""
        table_format = options.pop("output.format", "xml")
        for name, value in options.items():
            data = is_output(name) and name.endswith(("output", "dump"))
            if data and table_format != "xml" and Path(value).is_absolute():
                options[name] = str(Path(value).with_suffix(f".{table_format}"))


def _equip_all(options: dict[str, str], device: str) -> None:
    """Give every vehicle the device, and leave the draws that assign other devices as they were."""
    probability = f"device.{device}.probability"
    if options.get(probability, "-1").startswith("-"):
        options[f"device.{device}.deterministic"] = "true"
    options[probability] = "1"
