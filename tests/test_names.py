"""Each idea has one name."""

import ast
from collections import Counter
from pathlib import Path

import sumo_eb
from sumo_eb.theory import chernoff, counts


def test_no_two_classes_share_a_name():
    files = Path(sumo_eb.__file__).parent.rglob("*.py")
    files = (file for file in files if "retired" not in file.parts)
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def test_public_classes_keep_their_earlier_names():
    assert chernoff.Edge is chernoff.RegionEdge
    assert counts.Fixed is counts.FixedCount
