"""The list of commands. Each is the function `command` in the module of its name."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from sumo_eb import __version__
from sumo_eb.errors import InputError, suggestion

COMMANDS = (
    "inspect",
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
        app.command(name)(command if name == "init" else _holding_its_folder(command))
    return app


def _holding_its_folder(command: Callable[..., None]) -> Callable[..., None]:
    """Keep other commands out of `--out`, from before the first run until the report is written."""

    @wraps(command)
    def held(**arguments: Any) -> None:
        from sumo_eb.files.folders import in_use

        with in_use(out) if (out := arguments.get("out")) else nullcontext():
            command(**arguments)

    return held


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
    On your own scenario:
      1. `inspect` shows the ramps.
      2. `plan` finds out where metering pays, and writes a plan.toml.
      3. `run` runs that plan, `export` turns it into files for plain SUMO,
         and `compare` sets it against other policies.

    To see an example, run `demo`. The commands after it are for those who want one part.
    """
