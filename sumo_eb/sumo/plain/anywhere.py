"""Make an exported folder start from any directory, and try that."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sumo_eb.config.settings import Sumo
from sumo_eb.files.xml import parse_xml
from sumo_eb.sumo.runtime.installation import find_program
from sumo_eb.sumo.runtime.process import reported_errors, silent_end
from sumo_eb.sumo.scenario.references import Reference, may_name_files, references, traffic_xml
from sumo_eb.sumo.scenario.sumocfg import Sumocfg, is_output, read_sumocfg


def portable_prefix(config: Sumocfg) -> str:
    """Return `output-prefix`, without its folders unless the export can bring those along."""
    prefix = config.options.get("output-prefix", "")
    *folders, _ = parts = re.split(r"[/\\:]", prefix)
    leaves = any(folder in ("", "..") or "TIME" in folder for folder in folders)
    if leaves or (folders and any(x.role == "working output" for _, x in _references(config))):
        return "-".join(part for part in parts if part != "..").lstrip("-")
    return prefix


def make_output_folders(config: Sumocfg) -> None:
    """SUMO stops if the folder of one of the scenario's outputs is missing."""
    home = config.path.parent
    outputs = [home / value for name, value in config.options.items() if is_output(name)]
    for file, reference in _references(config):
        if reference.role in ("output", "device output"):
            outputs.append(file.parent / reference.name)
        if reference.role == "device output":
            outputs.append(home / reference.name)
    prefix = config.options.get("output-prefix", "")
    for output in outputs:
        folder = (output.parent / f"{prefix}{output.name}").parent.resolve()
        if folder.is_relative_to(home.resolve()):
            folder.mkdir(parents=True, exist_ok=True)


def failure_elsewhere(sumocfg: Path, settings: Sumo) -> str | None:
    """Move a copy of the folder, and start it from an empty one. Return why SUMO stops, if so."""
    program, environment = find_program(settings.binary)
    end_s = read_sumocfg(sumocfg).seconds("begin", 0.0) + 1
    with tempfile.TemporaryDirectory(prefix="sumo-eb-") as name:
        moved, empty = shutil.copytree(sumocfg.parent, Path(name, "moved")), Path(name, "empty")
        empty.mkdir()
        done = subprocess.run(
            [program, "-c", str(moved / sumocfg.name), "--end", str(end_s)],
            cwd=empty,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
    if not done.returncode:
        return None
    console = done.stderr.decode(errors="replace")
    return " ".join(reported_errors(console)[:2]) or str(silent_end(done.returncode, console))


def _references(config: Sumocfg) -> Iterator[tuple[Path, Reference]]:
    for file in filter(may_name_files, traffic_xml(config)):
        for reference in references(parse_xml(file)):
            yield file, reference
