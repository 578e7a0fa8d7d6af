"""Rebuild the bundled networks from their plain sources: `python scripts/build_networks.py`."""

import re
import subprocess
from pathlib import Path

import sumolib

NETWORKS = Path(__file__).resolve().parents[1] / "networks"
SOURCES = {
    "nod": "--node-files",
    "edg": "--edge-files",
    "con": "--connection-files",
    "tll": "--tllogic-files",
}


def build(sources: Path, net_file: Path) -> None:
    """Run netconvert on the plain files in a folder."""
    command = [sumolib.checkBinary("netconvert"), "--output-file", str(net_file.resolve())]
    for suffix, option in SOURCES.items():
        for path in sources.glob(f"*.{suffix}.xml"):
            command += [option, path.name]
    command += ["--no-warnings", "--xml-validation", "never"]
    subprocess.run(command, cwd=sources, check=True, stdout=subprocess.DEVNULL)
    drop_header(net_file)


def drop_header(net_file: Path) -> None:
    """Remove netconvert's date and paths, so that building again gives the same file."""
    text = net_file.read_text(encoding="utf-8")
    text = re.sub(r"<!-- generated on .*?-->\s*", "", text, count=1, flags=re.DOTALL)
    net_file.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    for nodes in sorted(NETWORKS.glob("*/*.nod.xml")):
        target = nodes.with_name(nodes.name.replace(".nod.", ".net."))
        build(nodes.parent, target)
        print(target.relative_to(NETWORKS.parent))
