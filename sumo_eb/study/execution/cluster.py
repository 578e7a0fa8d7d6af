"""Runs jobs on a Dask scheduler's workers, which need not see this machine's files."""

import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError
from importlib import import_module
from typing import Any

from sumo_eb.config.scenario import Scenario
from sumo_eb.errors import DiskFull, InputError, RunError
from sumo_eb.study.execution.fingerprint import Inputs
from sumo_eb.study.execution.jobs import Finished, Job
from sumo_eb.study.execution.remote_job import Parcel, pack_scenario, run_parcel, save_results

_CONNECT_S = 15
_CLIENT_LOG = logging.getLogger("distributed.client")
"""It is silenced during a study, as it would answer a lost scheduler with tracebacks."""


class DaskExecutor:
    """Each run is one task. Tasks wait until the scheduler has workers."""

    def __init__(self, address: str, scenarios: Mapping[Inputs, Scenario]) -> None:
        try:
            self._dask: Any = import_module("distributed")
        except ImportError:
            raise InputError('--scheduler needs Dask: pip install "sumo_eb[dask]"') from None
        self._address = address
        self._archives = {inputs: _packed(x, inputs) for inputs, x in scenarios.items()}
        self._client: Any = None
        self._scenario_files: dict[Inputs, Any] = {}

    def run(self, jobs: Sequence[Job], finished: Finished) -> None:
        """Run every job. A failed run stops no other; bad input or a full disk stops them all."""
        if jobs and self._client is None:
            self._connect()
        tasks = {self._submit(job, -position): job for position, job in enumerate(jobs)}
        for task in self._dask.as_completed(list(tasks), loop=self._client.loop) if tasks else ():
            job = tasks.pop(task)
            try:
                results = task.result()
            except (InputError, DiskFull):
                raise
            except RunError as error:
                finished(job, str(error))
            except Exception as error:
                if self._is_lost(error):
                    raise self._lost() from None
                finished(job, f"Dask: {error!r}")  # So ends a task that has killed several workers.
            else:
                save_results(results, job)
                finished(job, None)
            task.release()

    def close(self) -> None:
        """Leave the scheduler, which then drops the tasks that have not started."""
        if self._client is not None:
            self._client.close()
            _CLIENT_LOG.disabled = False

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
        _CLIENT_LOG.disabled = True

    def _submit(self, job: Job, priority: int) -> Any:
        parcel, archive = Parcel.of(job), None
        if job.inputs not in self._scenario_files:
            archive = self._archives.get(job.inputs) or _packed(job.scenario, job.inputs)
        try:
            if archive is not None:
                # A task, unlike scattered data, needs no worker yet and survives the loss of one.
                self._scenario_files[job.inputs] = self._client.submit(bytes, archive)
            files = self._scenario_files[job.inputs]
            return self._client.submit(run_parcel, parcel, files, pure=False, priority=priority)
        except Exception as error:
            if self._is_lost(error):
                raise self._lost() from None
            raise

    def _is_lost(self, error: Exception) -> bool:
        """Older releases of Dask raise a plain `Exception` once the client has closed."""
        return isinstance(error, CancelledError | OSError) or self._client.status != "running"

    def _lost(self) -> RunError:
        return RunError(
            f"the Dask scheduler at {self._address} was lost; start it again and repeat the "
            "command, which keeps the finished runs"
        )


def _packed(scenario: Scenario, inputs: Inputs) -> bytes:
    archive = pack_scenario(scenario)
    inputs.check_unchanged()
    return archive
