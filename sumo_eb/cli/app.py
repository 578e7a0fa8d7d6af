"""The list of commands. Each is the function `command` in the module of its name."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from sumo_eb import __version__
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.folders import holding_its_folder

COMMANDS = (
    "inspect",
    "match",
    "validate",
    "plan",
    "run",
    "export",
    "compare",
    "demo",
    "init",
    "tune",
    "calibrate",
    "bottlenecks",
    "fit",
    "paper",
    "report",
)


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """Return the application; if `arguments` name a command, only that one is loaded."""
    first = arguments[0] if arguments else "-"
    if first not in COMMANDS and not first.startswith("-"):
        hint = suggestion(first, COMMANDS) or f"; choose from {', '.join(COMMANDS)}"
        raise InputError(f"unknown command {first!r}{hint}")
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in [first] if first in COMMANDS else COMMANDS:
        command = import_module(f"sumo_eb.cli.{name}").command
        app.command(name)(command if name == "init" else holding_its_folder(command))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"sumo-eb {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Ramp metering for SUMO by effective bandwidths.

    \b
    On your own road:
      1. `inspect` shows the ramps.
      2. `match` makes a scenario from a network and loop data,
         or `validate` checks your own against them.
      3. `plan` finds out where metering pays, and writes a plan.toml.
      4. `run` runs that plan, `export` turns it into files for plain SUMO,
         and `compare` sets it against other policies.

    To see an example, run `demo`. The commands after it are for those who want one part.
    """
