"""Property tests are seeded and have no time limit. A test that runs SUMO must be marked.

Figures are always drawn. They are turned into images only in a test that is marked `images`.
"""

import pytest
from hypothesis import HealthCheck, settings

from sumo_eb.study.execution.jobs import LocalExecutor
from sumo_eb.sumo.runtime.process import Simulator

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    def refuse(*_):
        pytest.fail("this test runs SUMO, so give it the marker pytest.mark.sumo")

    def run_unless_in_sumo(executor, jobs, finished):
        if any(job.scenario.sumocfg for job in jobs):
            refuse()
        run_jobs(executor, jobs, finished)

    run_jobs = LocalExecutor.run
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("sumo"):
            patch.setattr(Simulator, "running", refuse)
            patch.setattr(LocalExecutor, "run", run_unless_in_sumo)
        if not item.get_closest_marker("images"):
            patch.setattr("sumo_eb.report.drawing.image", lambda _, kind, dpi=0: kind.encode())
        return (yield)
