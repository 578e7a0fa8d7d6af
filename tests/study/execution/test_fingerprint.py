import pytest

from sumo_eb import load_scenario
from sumo_eb.study.execution import fingerprint, packed_policy
from sumo_eb.study.execution.packed_policy import pack_policy
from sumo_eb.study.variants import Variant
from tests.support.studies import fluid_scenario, sumo_scenario, users_policy

pytestmark = pytest.mark.sumo


def fingerprint_of(path, policy="fixed", *overrides):
    scenario = load_scenario(path, overrides=overrides)
    applied = Variant("any", policy).apply(scenario)
    return fingerprint.Inputs(scenario).fingerprint(applied, pack_policy(policy))


def append(file, text):
    file.write_text(file.read_text("utf-8") + text, "utf-8")


@pytest.fixture
def scenario(tmp_path):
    return sumo_scenario(tmp_path)


def test_every_input_file_counts(scenario, tmp_path):
    fluid = fluid_scenario(tmp_path)
    edits = [
        (scenario, scenario, "<!-- -->"),
        (scenario, next(tmp_path.glob("*.net.xml")), "<!-- -->"),
        (scenario, next(tmp_path.glob("*.rou.xml")), "<!-- -->"),
        (fluid, tmp_path / "demand.csv", "1800,500\n"),
    ]
    for path, file, text in edits:
        before = fingerprint_of(path)
        assert fingerprint_of(path) == before
        append(file, text)
        assert fingerprint_of(path) != before, file


def test_settings_count_unless_they_are_another_policys(scenario):
    plain = fingerprint_of(scenario)
    for setting in ("fixed.rate_veh_h=700", "end_s=50", "gamma=3", "sumo.options=--scale 2"):
        assert fingerprint_of(scenario, "fixed", setting) != plain, setting
    assert fingerprint_of(scenario, "fixed", "alinea.target_pct=11", "control.policy=eb") == plain
    assert fingerprint_of(scenario, "none") != fingerprint_of(scenario, "as-is")


def test_a_variable_in_the_configuration_counts(tmp_path, monkeypatch):
    scenario = sumo_scenario(tmp_path, scale="${SCALE}")
    monkeypatch.setenv("SCALE", "1")
    before = fingerprint_of(scenario)
    monkeypatch.setenv("SCALE", "2")
    assert fingerprint_of(scenario) != before


def test_a_users_module_and_those_it_imports_count(scenario, tmp_path, monkeypatch):
    policy = users_policy(tmp_path, monkeypatch)
    seen = {fingerprint_of(scenario, policy)}
    for name in ("steady.py", "steady_rate.py"):
        append(tmp_path / name, "# edited\n")
        seen.add(fingerprint_of(scenario, policy))
    (tmp_path / "unrelated.py").touch()
    seen.add(fingerprint_of(scenario, policy))
    assert len(seen) == 3


def test_relative_imports_in_a_users_package_are_followed(tmp_path, monkeypatch):
    files = {
        "lab/__init__.py": "",
        "lab/rules/mine.py": "from ..shared import Open\nfrom . import extra",
        "lab/rules/extra.py": "",
        "lab/shared.py": "from sumo_eb.policies.open import Open",
        "lab/unused.py": "",
    }
    (tmp_path / "lab" / "rules").mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    found = pack_policy("lab.rules.mine:Open").sources[0].contents()
    assert found.keys() == files.keys() - {"lab/unused.py"}


def test_our_own_source_and_sumos_version_count(scenario, tmp_path, monkeypatch):
    assert "policies/fixed.py" in packed_policy.own_sources().contents()
    monkeypatch.setattr(packed_policy, "_PACKAGE", tmp_path)
    (tmp_path / "code.py").touch()
    seen = {fingerprint_of(scenario)}
    append(tmp_path / "code.py", "x = 1")
    seen.add(fingerprint_of(scenario))
    real = fingerprint.metadata.version
    monkeypatch.setattr(fingerprint.metadata, "version", lambda n: real(n) * (1 + (n == "libsumo")))
    seen.add(fingerprint_of(scenario))
    assert len(seen) == 3
