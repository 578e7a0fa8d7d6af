"""sumo-eb init"""

from pathlib import Path
from typing import Annotated

import typer

from sumo_eb.cli.display import say
from sumo_eb.cli.options import Overrides, ScenarioPath, SettingsFiles, load
from sumo_eb.errors import InputError


def command(
    scenario: ScenarioPath,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The file to write; by default NAME.toml, here."),
    ] = None,
    overrides: Overrides = None,
    settings_files: SettingsFiles = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
) -> None:
    """Write what was found in a SUMO scenario as a commented TOML file to edit."""
    from sumo_eb.files.atomic import write_text
    from sumo_eb.files.keeping import keep_edited
    from sumo_eb.sumo.discovery.overview import scenario_layout
    from sumo_eb.sumo.discovery.template import scenario_toml

    loaded = load(scenario, settings_files, overrides)
    layout = scenario_layout(loaded)
    target = out or Path()
    if target.is_dir():
        target /= f"{scenario.stem}.toml"
    if target.suffix.casefold() != ".toml":
        raise InputError(f"--out: {target} must be a folder that exists, or end in .toml")
    if target.exists() and target.samefile(scenario):
        raise InputError(f"{target} is the scenario itself; name another file with --out")
    if target.exists() and any(map(target.samefile, settings_files or ())):
        raise InputError(f"this would replace its input {target}; name another file with --out")
    if target.exists() and not overwrite:
        raise InputError(
            f"{target} exists; replace it with --overwrite, or name another with --out"
        )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        text = scenario_toml(loaded, layout, target.parent)
        if target.exists() and target.read_bytes() != text.encode():
            keep_edited(target, target.parent, surely=False)
        write_text(target, text)
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"{target}: {error.strerror}; name another file with --out") from None
    say(f"Wrote {target}. Edit it, and give it to any command in place of {scenario.name}.")
