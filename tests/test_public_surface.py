"""All that a release has offered is still there. `tests/support/surface.py` pins additions."""

import pytest

from tests.support.surface import broken, call_line, pinned, present


@pytest.mark.sumo
def test_nothing_that_a_release_offered_has_gone():
    lines = pinned()
    assert {line.split()[0] for line in lines} == {"name", "call", "setting", "policy", "output"}
    assert broken(lines, present()) == []


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1, new=3, *, c=2, more=4: 0, False),
        (lambda a, b=1, c=2: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, b=1, *, renamed=2: 0, True),
        (lambda a, new=3, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, needed: 0, True),
    ],
)
def test_a_signature_may_change_only_so_that_earlier_calls_still_fit(now, breaks):
    before = call_line("f", lambda a, b=1, *, c=2: 0)
    assert bool(broken([before], {call_line("f", now)})) == breaks


def test_any_of_a_names_present_calls_may_honour_an_earlier_one():
    now = {"call f (a new)", "call f (a old)"}
    assert broken(["call f (a old)", "call f (a older)"], now) == ["call f (a older)"]


def test_a_removal_is_named_and_an_addition_is_not():
    before = ["name a", "call f ()", "setting x.y"]
    assert broken(before, {"name a", "name b"}) == ["call f ()", "setting x.y"]
