"""The examples in docstrings run, and every public name has one."""

import doctest
import inspect
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import sumo_eb

ROOT = Path(__file__).parents[1]
PUBLIC = [name for name in sumo_eb.__all__ if name != "__version__"]
WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for file in sorted((ROOT / "sumo_eb").rglob("*.py"))
    if ">>>" in file.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_and_explains_its_arguments(name):
    thing = getattr(sumo_eb, name)
    text = inspect.getdoc(thing)
    assert ">>>" in text.partition("Example:")[2]
    if inspect.isfunction(thing):
        described = text.partition("Args:")[2].partition("Returns:")
        lines = (line.partition(":")[0] for line in described[0].splitlines())
        named = {word for line in lines for word in line.replace(",", " ").split()}
        assert set(inspect.signature(thing).parameters) <= named
        assert described[2]


@pytest.mark.sumo
@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    for folder in ("networks", "configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(import_module(module), extraglobs={"sumo_eb": sumo_eb})
    assert tried > 0 == failed
