"""Runs a batch's jobs: one after another, in processes of this machine, or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress

from ..errors import CeosError, optional_imports
from ..reading.outputs import remove_drafts
from .batch import Job, Outcome, run_job

_ATTEMPTS = 2  # of a job whose process dies


def run(
    jobs: Sequence[Job], scheduler: str | None, workers: int = 1
) -> Generator[Outcome, None, None]:
    """To close it ends the jobs that are under way here, and removes their drafts."""
    workers = min(workers, len(jobs))
    if scheduler:
        yield from _on_cluster(jobs, scheduler)
    else:
        yield from _in_processes(jobs, workers) if workers > 1 else map(run_job, jobs)


def _in_processes(jobs: Sequence[Job], workers: int) -> Iterator[Outcome]:
    threads = os.environ.get("GDAL_NUM_THREADS") or -(-(os.cpu_count() or 1) // workers)
    settings = os.environ | {"GDAL_NUM_THREADS": str(threads)}
    running: dict[Job, subprocess.Popen[bytes]] = {}
    stopped = False

    def work(job: Job) -> Outcome:
        command, pipe, said = [sys.executable, "-P", "-m", __name__], subprocess.PIPE, b""
        for _ in range(_ATTEMPTS):
            if stopped:
                break
            running[job] = process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, env=settings
            )
            if stopped:
                process.kill()
            answer, said = process.communicate(pickle.dumps(job))
            del running[job]
            if process.returncode == 0:
                return Outcome(job, *pickle.loads(answer))
            for destination in filter(None, (*job.destinations, job.item)):
                remove_drafts(destination)
        reason = said.decode(errors="replace").strip().rpartition("\n")[2]
        return Outcome(job, "failed", (f"{job.source}: its process died. {reason}",))

    with ThreadPoolExecutor(workers) as pool:
        try:
            for future in as_completed([pool.submit(work, job) for job in jobs]):
                yield future.result()
        finally:
            stopped = True
            for process in list(running.values()):
                with suppress(OSError):
                    process.kill()


def _on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterator[Outcome]:
    """Dask gives a dead worker's job to another. Workers must see the same paths."""
    with optional_imports():
        import distributed
    try:
        client = distributed.Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CeosError(f"{scheduler}: no Dask scheduler answers there: {error}") from None
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:
                yield Outcome(futures[future], "failed", (f"{futures[future].source}: {error!r}",))


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(tuple(run_job(pickle.load(sys.stdin.buffer)))[1:]))
