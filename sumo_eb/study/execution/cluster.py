"""Runs jobs on a Dask scheduler's workers, which need not see this machine's files."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import InputError, RunError
from sumo_eb.study.execution.fingerprint import Inputs
from sumo_eb.study.execution.jobs import Finished, Job
from sumo_eb.study.execution.remote_job import Parcel, pack_scenario, run_parcel, save_results

_CONNECT_S = 15


class DaskExecutor:
    """Each run is one task. Tasks wait until the scheduler has workers."""

    def __init__(self, address: str, scenario: Scenario, inputs: Inputs) -> None:
        try:
            self._dask: Any = import_module("distributed")
        except ImportError:
            raise InputError('--scheduler needs Dask: pip install "sumo_eb[dask]"') from None
        self._address, self._software = address, inputs.software
        self._archive = pack_scenario(scenario)
        inputs.check_unchanged()
        self._client: Any = None
        self._scenario_files: Any = None

    def run(self, jobs: Sequence[Job], finished: Finished) -> None:
        """Run every job. A failed run stops no other; bad input stops them all."""
        if jobs and self._client is None:
            self._connect()
        tasks = {self._submit(job, -position): job for position, job in enumerate(jobs)}
        for task in self._dask.as_completed(list(tasks), loop=self._client.loop) if tasks else ():
            job = tasks.pop(task)
            try:
                results = task.result()
            except InputError:
                raise
            except Exception as error:  # Dask also reports dead workers and lost schedulers so.
                finished(job, str(error) if isinstance(error, RunError) else f"Dask: {error!r}")
            else:
                save_results(results, job)
                finished(job, None)
            task.release()

    def close(self) -> None:
        """Leave the scheduler, which then drops the tasks that have not started."""
        if self._client is not None:
            self._client.close()

    def _connect(self) -> None:
        if not self._address.strip():
            raise InputError("--scheduler is empty; give an address such as tcp://HOST:8786")
        try:
            self._client = self._dask.Client(
                self._address, timeout=_CONNECT_S, set_as_default=False
            )
        except ValueError as error:
            raise InputError(f"--scheduler {self._address}: {error}") from None
        except OSError:
            raise RunError(f"no Dask scheduler answers at {self._address}") from None
        # A task, unlike scattered data, needs no worker yet and survives the loss of one.
        self._scenario_files = self._client.submit(bytes, self._archive)

    def _submit(self, job: Job, priority: int) -> Any:
        parcel = Parcel.of(job, self._software)
        return self._client.submit(
            run_parcel, parcel, self._scenario_files, pure=False, priority=priority
        )
