"""The list of commands. Each is the function `command` in the module of its name."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from sumo_eb import __version__
from sumo_eb.errors import InputError, suggestion
from sumo_eb.files.folders import holding_its_folder

_GROUPS = {
    "From your road to a plan": ("inspect", "match", "validate", "plan"),
    "Using a plan": ("run", "export", "compare"),
    "Examples": ("demo", "paper"),
    "Single parts": ("init", "tune", "fit", "calibrate", "bottlenecks", "report"),
}
COMMANDS = tuple(name for names in _GROUPS.values() for name in names)


class _GroupedCommands(TyperGroup):
    """Lists the commands by the user's path."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for title, names in _GROUPS.items():
            rows = [(x.ljust(width), self.commands[x].get_short_help_str(200)) for x in names]
            with formatter.section(title):
                formatter.write_dl(rows)


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """Return the application; if `arguments` name a command, only that one is loaded."""
    first = arguments[0] if arguments else "-"
    if first not in COMMANDS and not first.startswith("-"):
        hint = suggestion(first, COMMANDS) or f"; choose from {', '.join(COMMANDS)}"
        raise InputError(f"unknown command {first!r}{hint}")
    app = typer.Typer(
        cls=_GroupedCommands,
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
    """Ramp metering for SUMO by effective bandwidths."""
