import errno
import subprocess
import sys

import pytest

import sumo_eb
from sumo_eb.cli import main
from sumo_eb.cli.app import COMMANDS
from sumo_eb.cli.display import print_table
from sumo_eb.cli.options import parse_seeds
from sumo_eb.errors import InputError, RunError

HEAVY = {"numpy", "scipy", "matplotlib", "libsumo", "traci", "sumolib", "sumo", "dask"}


@pytest.mark.parametrize("code", ["import sumo_eb", "from sumo_eb.cli import main; main(['-h'])"])
def test_importing_and_help_load_nothing_heavy(code):
    program = f"{code}; import sys; print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    loaded = set(done.stderr.decode().split())
    assert "sumo_eb" in loaded
    assert not loaded & HEAVY


@pytest.mark.parametrize("name", sumo_eb.__all__)
def test_every_public_name_exists(name):
    assert name == "__version__" or getattr(sumo_eb, name).__name__ == name


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"sumo-eb {command}" in capsys.readouterr().out


def test_version_and_a_misspelt_command(capsys):
    assert (main(["--version"]), main(["comprae"])) == (0, 2)
    printed = capsys.readouterr()
    assert printed.out == f"sumo-eb {sumo_eb.__version__}\n"
    assert "'compare'" in printed.err


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (InputError("[bold]a"), 2, "error: [bold]a"),
        (RunError("SUMO died"), 1, "error: SUMO died"),
        (
            OSError(errno.ENOSPC, "No space left", "out/a"),
            1,
            "error: out/a: No space left; make room and repeat the command",
        ),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_exit_status(monkeypatch, capsys, fault, status, message):
    def fail(*_):
        raise fault

    monkeypatch.setattr("sumo_eb.config.load.load_scenario", fail)
    assert main(["inspect", "a.sumocfg"]) == status
    assert capsys.readouterr().err.strip() == message


def test_an_interrupt_shows_where_the_finished_part_is(monkeypatch, capsys):
    def interrupt(*_):
        error = KeyboardInterrupt()
        error.add_note("kept in out")
        raise error

    monkeypatch.setattr("sumo_eb.config.load.load_scenario", interrupt)
    assert main(["inspect", "a.sumocfg"]) == 130
    assert capsys.readouterr().err.split("\n")[-3:] == ["interrupted", "kept in out", ""]


def test_seeds():
    assert parse_seeds("1-3, 7,2, 9 - 10") == (1, 2, 3, 7, 9, 10)


@pytest.mark.parametrize("text", ["", "a", "3-1", "-1", "1.5", "1-999999999", "2147483648"])
def test_bad_seeds(text):
    with pytest.raises(InputError, match="seeds"):
        parse_seeds(text)


def test_tables_keep_ids_as_they_are(capsys):
    print_table(["id", "delay"], [["[red]:car:", 1.234], ["b", None]])
    assert capsys.readouterr().out.splitlines()[2:] == ["[red]:car:   1.23", "b               -"]
