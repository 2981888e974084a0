"""Submit each job to Slurm, and follow it until it ends.

One rule decides when to give a job up: Slurm's answer is known to be final, or the same trouble has
lasted for longer than the setting ``patience``.
"""

import asyncio
import os
import shlex
import threading
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_interface_executor_plugins.settings import ExecutorSettingsBase

from snakemake_executor_plugin_nhsync_slurm import commands
from snakemake_executor_plugin_nhsync_slurm.commands import SlurmError, Status

_LOGS = Path(".snakemake", "slurm_logs")
_OPTIONS = {
    "slurm_account": "--account",
    "slurm_partition": "--partition",
    "qos": "--qos",
    "slurm_qos": "--qos",
    "constraint": "--constraint",
    "gres": "--gres",
}
"""The resources that go to sbatch as they are."""
_CLUSTERS = ("cluster", "clusters", "slurm_cluster")
"""The names under which Snakemake's own executor takes the clusters to submit to."""


@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    patience: int = field(
        default=300,
        metadata={"help": "Seconds to wait on a refusal or a hindrance that may pass."},
    )


@dataclass
class _Attempt:
    """One Snakemake job, which may have to be submitted to Slurm several times."""

    info: SubmittedJobInfo
    marker: Path
    """The job makes this file if it succeeds, since Slurm may forget the job within seconds."""
    script: str
    cluster: str
    """The cluster that has the job or, before it is submitted, the clusters that it asks for."""
    number: str | None = None
    """Slurm's number for the job, or None until Slurm accepts it."""
    last_seen: float = 0.0
    """When Slurm last listed the job, or could not be asked."""
    last_hope: float = 0.0
    """When the job was last out of trouble, or waited for room that another job will make."""


class Executor(RemoteExecutor):
    def __post_init__(self) -> None:
        self._attempts: dict[int, _Attempt] = {}
        self._submitting = threading.Lock()
        self._cancelled = False
        self._refusal: SlurmError | None = None
        """The refusal since the queue was last read. Once it is full, no other job need try."""
        self._room_is_coming = False
        self._limits: dict[tuple[str, str], int | None] = {}
        self._said: set[str] = set()

    @property
    def tmpdir(self) -> str:
        """Return a relative path, since the job's shell would expand a folder's name."""
        return os.path.relpath(super().tmpdir)

    def get_job_exec_prefix(self, job: Any) -> str:
        return f"cd {shlex.quote(self.workflow.workdir_init)}"

    def get_python_executable(self) -> str:
        return shlex.quote(super().get_python_executable())

    def run_job(self, job: Any) -> None:
        marker = Path(self.tmpdir, f"{job.jobid}-{job.attempt}.done")
        # Slurm kills all that is left once the script ends, so it must outlast a request to stop.
        lines = ["#!/bin/sh", "trap : TERM", f"{self.format_job_exec(job)} && touch {marker}", ""]
        attempt = _Attempt(SubmittedJobInfo(job), marker, "\n".join(lines), _clusters(job))
        attempt.last_hope = time.monotonic()
        self._attempts[job.jobid] = attempt
        if self._submit(attempt):
            self.report_job_submission(attempt.info)

    async def check_active_jobs(
        self, active_jobs: list[SubmittedJobInfo]
    ) -> AsyncIterator[SubmittedJobInfo]:
        if not active_jobs:
            return
        self._refusal = None
        attempts = [self._attempts[info.job.jobid] for info in active_jobs]
        queues = {cluster: self._queue(cluster) for cluster in {a.cluster for a in attempts}}
        statuses = (status for queue in queues.values() for status in (queue or {}).values())
        self._room_is_coming = any(not status.has_ended for status in statuses)
        for attempt in attempts:
            queue = queues[attempt.cluster]
            if self._follow(attempt, queue) if attempt.number else self._submit(attempt):
                yield attempt.info

    async def sleep(self) -> None:
        """Sleep in short steps, so that the end of a run need not wait for the next look at the
        queue.
        """
        end = time.monotonic() + self.next_seconds_between_status_checks
        while self.wait and time.monotonic() < end:
            await asyncio.sleep(0.1)

    def cancel_jobs(self, active_jobs: list[SubmittedJobInfo]) -> None:
        """Cancel all jobs on our own list, since Snakemake's lacks those that are being checked."""
        with self._submitting:
            self._cancelled = True
        self._cancel(list(self._attempts.values()))

    def _queue(self, cluster: str) -> dict[str, Status] | None:
        try:
            return commands.own_jobs(cluster)
        except SlurmError as error:
            self._warn(f"squeue fails ({error}); its jobs run on, so asking again")
            return None

    def _submit(self, attempt: _Attempt) -> bool:
        """Try to submit a job. Return whether it is queued, or may be later."""
        with self._submitting:
            refusal = self._refusal
            if not (refusal or self._cancelled):
                try:
                    options = self._options(attempt)
                    attempt.number, attempt.cluster = commands.submit(attempt.script, options)
                    attempt.info.external_jobid = attempt.number
                    attempt.last_seen = attempt.last_hope = time.monotonic()
                except SlurmError as error:
                    refusal = error
                    self._refusal = error if error.is_crowded else None
        if refusal is None:
            return True
        if refusal.is_crowded and self._room_is_coming:
            attempt.last_hope = time.monotonic()
        if refusal.is_final or self._is_out_of_patience(attempt):
            return self._fail(attempt, f"Slurm refuses it: {refusal}")
        self._warn(f"Slurm refuses a job for now, so it waits ({refusal})")
        return True

    def _follow(self, attempt: _Attempt, queue: dict[str, Status] | None) -> bool:
        """Act on a job's status. Return whether the job is still under way."""
        job, status = f"Slurm job {attempt.number}", (queue or {}).get(str(attempt.number))
        if attempt.marker.exists() or (status and status.state == "COMPLETED"):
            with suppress(OSError):
                self._log(attempt).unlink()
            del self._attempts[attempt.info.job.jobid]
            self.report_job_success(attempt.info)
            return False
        if status or queue is None:
            attempt.last_seen = time.monotonic()
        if status and not status.may_never_start:
            attempt.last_hope = time.monotonic()
        if status is None:
            # A network file system may show its marker late.
            if time.monotonic() - attempt.last_seen > self.workflow.execution_settings.latency_wait:
                return self._fail(attempt, f"{job} ended unfinished, and Slurm has forgotten why")
        elif status.state == "PREEMPTED":  # no fault of its own, so it costs no retry
            self._warn(f"{job} was preempted, and is submitted again")
            attempt.number = None
            return self._submit(attempt)
        elif status.has_failed:
            return self._fail(attempt, f"{job} ended as {status.state}")
        elif status.can_never_start or (
            status.may_never_start and self._is_out_of_patience(attempt)
        ):
            self._cancel([attempt])
            remedy = "change its request with --set-resources, or choose another partition"
            return self._fail(attempt, f"{job} can never start: {status.reason}; {remedy}")
        elif status.is_held_up:
            self._warn(f"Slurm keeps a job waiting: {status.reason}")
        return True

    def _is_out_of_patience(self, attempt: _Attempt) -> bool:
        return time.monotonic() - attempt.last_hope > self.executor_settings.patience

    def _fail(self, attempt: _Attempt, cause: str) -> bool:
        del self._attempts[attempt.info.job.jobid]
        logs = [str(self._log(attempt))] if attempt.number else []
        self.report_job_error(attempt.info, msg=cause, aux_logs=logs)
        return False

    def print_job_error(self, job_info: SubmittedJobInfo, msg: Any = None, **details: Any) -> None:
        job_info.job.log_error(msg, **details)

    def _options(self, attempt: _Attempt) -> list[str]:
        job = attempt.info.job
        asked = job.resources.get
        _LOGS.mkdir(parents=True, exist_ok=True)
        logs = str(_LOGS.absolute()).replace("%", "%%")
        options = [f"--job-name={job.name}", f"--output={logs}/%j.log", "--export=ALL"]
        # Slurm's own requeueing would race with ours.
        options += ["--no-requeue", "--nodes=1", "--ntasks=1", f"--cpus-per-task={job.threads}"]
        options += [f"{option}={asked(name)}" for name, option in _OPTIONS.items() if asked(name)]
        options += commands.on(_clusters(job))
        if asked("mem_mb_per_cpu"):
            options.append(f"--mem-per-cpu={asked('mem_mb_per_cpu')}")
        elif asked("mem_mb"):
            options.append(f"--mem={asked('mem_mb')}")
        if asked("runtime"):
            partition = str(asked("slurm_partition") or os.getenv("SBATCH_PARTITION", ""))
            minutes = self._capped(int(asked("runtime")), (_clusters(job), partition))
            options.append(f"--time={minutes}")
        return [*options, *shlex.split(str(asked("slurm_extra") or ""))]

    def _capped(self, minutes: int, place: tuple[str, str]) -> int:
        """Cut a request to the time limit of its place: the clusters and the partitions."""
        if place not in self._limits:
            with suppress(SlurmError):  # sbatch will meet the same fault, and name it
                self._limits[place] = commands.longest_minutes(*place)
        limit = self._limits.get(place) or minutes
        if limit < minutes:
            self._warn(f"the partition allows {limit} min, so no job asks for more")
        return min(minutes, limit)

    def _cancel(self, attempts: Iterable[_Attempt]) -> None:
        queued = [(attempt.cluster, attempt.number) for attempt in attempts if attempt.number]
        for cluster in dict(queued):
            numbers = [number for place, number in queued if place == cluster]
            try:
                commands.cancel(cluster, numbers)
            except SlurmError as error:
                self._warn(f"cannot cancel the jobs {' '.join(numbers)}: {error}")

    def _log(self, attempt: _Attempt) -> Path:
        return _LOGS / f"{attempt.number}.log"

    def _warn(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.logger.warning(f"warning: {text}")


def _clusters(job: Any) -> str:
    return str(next(filter(None, map(job.resources.get, _CLUSTERS)), ""))
