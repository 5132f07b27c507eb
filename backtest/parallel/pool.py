"""Run many jobs side by side through joblib, with the cache in front.

Work is handed out as it becomes possible, the earliest dates first, so that strategies share their estimates.
Only this process touches the cache, so a cluster's workers need no disk.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from typing import Any, NamedTuple

from backtest.parallel.cache import Cache
from backtest.parallel.cluster import Cluster
from backtest.parallel.tasks import PlanWindows, Task, Walk, Watched
from backtest.parallel.work import Failure, Work
from backtest.parallel.workers import Workers, worker_count
from backtest.simulation.decision import Plan
from backtest.simulation.tabulate import Outcome
from backtest.study.jobs import Job
from data.log import listed
from strategies.estimation.panel import Panel
from strategies.user.cache_keys import Untraceable
from strategies.user.footprint import Footprint

JOBS_A_WORKER = 12
REASONS_SHOWN = 5
WORTH_WORKERS = 3.0
"""Seconds of work. A worker takes about two to start and load the solvers, so anything less is done here."""
TELLING_TIME = 1.5
"""The seconds of work after which its pace is measured, and no longer guessed from the number of assets."""

Progress = Callable[[int, int], None]
"""Told the windows done and the windows in all."""


class _Ready(NamedTuple):
    """A task that can begin. They sort in the order in which they should."""

    wave: int
    """Jobs that were taken on together end before those that came after."""
    session: int
    number: int
    position: int
    task: Task
    key: str | None
    """In the cache; None where it cannot be kept."""


class Pool:
    """Use it as a context manager. `solved` and `cached` count windows."""

    def __init__(
        self,
        panel: Panel,
        jobs: int | None = None,
        cache: bool = True,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.panel, self.processes, self.scheduler = panel, worker_count(jobs), scheduler
        self.cache = Cache(panel.fingerprint) if cache else None
        self.progress = progress or (lambda done, total: None)
        self.solved = self.cached = self._total = 0
        self._uncached: defaultdict[str, set[str]] = defaultdict(set)
        """By reason, the user's code whose results are not kept."""
        self._seconds = 0.0
        self._numbers = count()

    def __enter__(self) -> "Pool":
        self.workers: Workers | Cluster = (
            Workers(self.panel, self.processes) if self.scheduler is None else Cluster(self.panel, self.scheduler)
        )
        return self

    def __exit__(self, *error: object) -> None:
        self.workers.close()
        if self.cache:
            self.cache.close()

    @property
    def warnings(self) -> list[str]:
        trouble = [self.cache.trouble] if self.cache and self.cache.trouble else []
        uncached = sorted(self._uncached.items())[:REASONS_SHOWN]
        return trouble + [f"Not cached, since {why}: {listed(sorted(names))}." for why, names in uncached]

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Outcome | Failure]]:
        """Yields each job's position with its outcome, or with the error that ended it, as they come."""
        self._total += sum(len(job.steps) for job in jobs)
        self.progress(self.solved + self.cached, self._total)
        waiting, at_once = enumerate(jobs), JOBS_A_WORKER * self.workers.count
        walks: dict[int, tuple[Walk, str | None]] = {}
        ready: list[_Ready] = []
        done: Counter[int] = Counter()

        def queue(position: int) -> None:
            walk, digest = walks[position]
            while walk.ready:
                heapq.heappush(ready, self._ready(position // at_once, position, walk.ready.pop(0), digest))

        def take_on(more: int) -> None:
            for position, job in islice(waiting, more):
                walks[position] = Walk(job), self._digest(job)
                queue(position)

        take_on(at_once)
        for position, task, result, _ in self._results(ready, any(job.own_code for job in jobs)):
            if position not in walks:
                self._total += task.windows  # it was under way when its job failed
                self.progress(self.solved + self.cached, self._total)
                continue
            walk, _ = walks[position]
            done[position] += task.windows
            walk.accept(task, result)
            queue(position)
            if isinstance(ending := walk.outcome, Failure):
                self._total -= len(walk.job.steps) - done[position]
                ready[:] = sorted(each for each in ready if each.position != position)
            self.progress(self.solved + self.cached, self._total)
            if ending is not None:
                del walks[position]
                take_on(1)
                yield position, ending

    def plan(self, jobs: Sequence[Job]) -> Iterator[tuple[int, list[Plan]]]:
        """Yields each job's position with its decisions on the starting capital. Nothing is traded."""
        self._total += sum(len(job.steps) for job in jobs)
        ready = sorted(self._ready(0, at, PlanWindows(job, "alone"), self._digest(job)) for at, job in enumerate(jobs))
        for position, _, plans, seconds in self._results(ready, any(job.own_code for job in jobs)):
            if isinstance(plans, Exception):
                raise plans
            if seconds or self.cached == self._total:  # what the cache holds is told at once
                self.progress(self.solved + self.cached, self._total)
            yield position, plans

    def _ready(self, wave: int, position: int, task: Task, digest: str | None) -> _Ready:
        key = digest and f"{digest} {task.key}"
        return _Ready(wave, task.job.steps[0].session, next(self._numbers), position, task, key)

    def _results(self, ready: list[_Ready], has_own_code: bool) -> Iterator[tuple[int, Task, Any, float]]:
        """`ready` is a heap, to which the caller may add between results."""
        begun: dict[int, _Ready] = {}
        while ready or begun:
            if not (ready and self.workers.can_take(len(ready))):
                number, result, seconds = self.workers.next_finished()
                entry = begun.pop(number)
                self.solved, self._seconds = self.solved + entry.task.windows, self._seconds + seconds
                yield entry.position, entry.task, self._kept(entry, result), seconds
                continue
            entry = heapq.heappop(ready)
            if self.cache and entry.key and (result := self.cache.get(entry.key)) is not None:
                self.cached += entry.task.windows
                yield entry.position, entry.task, result, 0.0
            else:
                begun[entry.number] = entry
                self._begin(entry, len(ready) + 1, has_own_code)

    def _begin(self, entry: _Ready, waiting: int, has_own_code: bool) -> None:
        """A user's code goes to other processes at once: nothing tells how long it takes, or whether it will crash."""
        task, workers = entry.task, self.workers
        if isinstance(workers, Workers) and workers.can_start and (task.job.own_code or self._is_long()):
            workers.start(work_here_too=not has_own_code)
        is_watched = entry.key and task.job.own_code
        workers.take(Work(entry.number, Watched(task, task.job.digest()) if is_watched else task), waiting)

    def _kept(self, entry: _Ready, result: Any) -> Any:
        """The result, once it is in the cache."""
        if self.cache and entry.key and not isinstance(result, Exception):
            own_code = entry.task.job.own_code
            result, footprint = result if own_code else (result, Footprint())
            if doubt := footprint.doubt or footprint.changed():
                self._uncached[doubt].add(own_code)
            else:
                self.cache.put(entry.key, result, footprint)
        return result

    def _is_long(self) -> bool:
        guess = 0.0015 + 0.00003 * len(self.panel.assets)
        pace = self._seconds / max(self.solved, 1) if self._seconds > TELLING_TIME else guess
        return pace * (self._total - self.solved - self.cached) >= WORTH_WORKERS

    def _digest(self, job: Job) -> str | None:
        try:
            return job.digest() if self.cache else None
        except Untraceable as error:
            name, why = error.args
            self._uncached[why].add(name)
            return None
