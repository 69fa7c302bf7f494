"""Solving a sweep's cases: here, on local processes, or on an executor such as a Dask client."""

from __future__ import annotations

import queue
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

from acausal.errors import ModelError
from acausal.studies.cases import Job, Outcome, solve_remotely

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(eq=False)
class Case:
    key: str
    job_key: str
    values: Mapping[str, Any]


Report = Callable[[Case, Outcome], None]


def solve_all(
    cases: Sequence[Case], jobs: Mapping[str, Job], report: Report, workers: int | None, executor: Any
) -> None:
    """Call `report` once for each case, as it finishes."""
    packed = cache(lambda key: jobs[key].packed())
    if executor is not None:
        if not callable(getattr(executor, "submit", None)):
            raise ModelError(
                f"executor must be a Dask client or have a submit method, but is {executor!r:.60}."
            )
        is_dask = hasattr(executor, "scheduler_info")
        threads = workers or (sum(executor.nthreads().values()) if is_dask else _cores())
        # Dask would merge equal calls, though a worker's answer depends on the jobs that it holds.
        options = {"pure": False} if is_dask else {}
        _Dispatch(executor, options, packed, report).run(deque(cases), 3 * max(threads, 2))
    elif (count := min(workers or _cores(), len(cases))) > 1:
        _on_processes(deque(cases), count, packed, report)
    else:
        for case in cases:
            report(case, jobs[case.job_key].solve(case.values))


def _cores() -> int:
    import loky

    return loky.cpu_count()


def _on_processes(waiting: deque[Case], workers: int, packed: Callable[[str], bytes], report: Report) -> None:
    """loky's workers do not import the user's script, so it needs no `if __name__ == "__main__"`."""
    import loky

    def run(cases: deque[Case], count: int, window: int) -> list[Case]:
        """Returns the cases that were under way, if a worker died."""
        pool = loky.ProcessPoolExecutor(count, env=_ONE_THREAD)
        dispatch = _Dispatch(pool, {}, packed, report)
        try:
            dispatch.run(cases, window)
        except BrokenExecutor:
            return list(dispatch.unfinished)
        finally:
            pool.shutdown(kill_workers=True)
        return []

    while waiting:
        suspects = deque(run(waiting, workers, 2 * workers))
        while suspects:  # one at a time, so that the case which kills its worker is known
            for case in run(suspects, 1, 1):
                report(case, Outcome(failure="The process that solved this case died.", lasting=False))


class _Dispatch:
    """Keeps a few cases under way. A job is sent only once a worker says that it lacks it."""

    def __init__(
        self, executor: Any, options: dict[str, Any], packed: Callable[[str], bytes], report: Report
    ) -> None:
        self.executor, self.options, self.packed, self.report = executor, options, packed, report
        self.unfinished: dict[Case, Any] = {}
        self._done: queue.SimpleQueue[Case] = queue.SimpleQueue()

    def run(self, waiting: deque[Case], window: int) -> None:
        try:
            while waiting or self.unfinished:
                while waiting and len(self.unfinished) < window:
                    self._submit(waiting.popleft(), False)
                self._collect(self._done.get())
        except BaseException:
            for future in filter(None, self.unfinished.values()):
                future.cancel()
            raise

    def _submit(self, case: Case, with_job: bool) -> None:
        self.unfinished[case] = None
        job = self.packed(case.job_key) if with_job else None
        future = self.executor.submit(solve_remotely, case.job_key, job, case.values, **self.options)
        self.unfinished[case] = future
        future.add_done_callback(lambda _: self._done.put(case))

    def _collect(self, case: Case) -> None:
        try:
            outcome = self.unfinished[case].result()
        except Exception as error:
            if type(error).__name__ != "KilledWorker":  # Dask's word for a case that killed several workers
                raise
            outcome = Outcome(failure="The workers that solved this case died.", lasting=False)
        if outcome is None:
            self._submit(case, True)
        else:
            del self.unfinished[case]
            self.report(case, outcome)
