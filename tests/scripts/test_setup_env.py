"""The set-up script's handling of missing system libraries, with a stand-in package manager."""

import os
import sys

import pytest

from scripts import setup_env

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks the libraries")


@pytest.fixture
def bare_system(tmp_path, monkeypatch):
    """SUMO fails to load until `apt-get install` has run. Returns the file that records that."""
    installed = tmp_path / "installed"
    programs = {"apt-get": f'[ "$1" = update ] || echo "$@" > "{installed}"', "sudo": "exit 1"}
    for name, body in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(setup_env, "PYTHON", sys.executable)
    start = f"import os, ctypes; os.path.exists({str(installed)!r}) or ctypes.CDLL('libGone.so.1')"
    monkeypatch.setattr(setup_env, "START_SUMO", start)
    return installed


def test_without_privileges_the_exact_command_is_named(bare_system, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(SystemExit, match=r"(?s)libGone\.so\.1.*apt-get install -y libx11-6"):
        setup_env.check_sumo()
    assert not bare_system.exists()


def test_with_privileges_the_libraries_are_installed(bare_system, tmp_path, monkeypatch):
    (tmp_path / "sudo").write_text('#!/bin/sh\n[ "$1" = -n ] || exec "$@"\n')
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    setup_env.check_sumo()
    assert "libgl1" in bare_system.read_text()
