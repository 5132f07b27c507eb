"""The processes of this machine that do the work: this one, and joblib's."""

import os
import pickle
import shutil
import tempfile
from concurrent.futures import BrokenExecutor, Future
from functools import lru_cache
from pathlib import Path
from queue import SimpleQueue

import joblib
from joblib import cpu_count
from joblib.externals.loky.backend import resource_tracker

from backtest.errors import RunError
from backtest.parallel.processes import Processes
from backtest.parallel.work import RESUME, Finished, Work
from data.errors import InputError
from strategies.estimation.panel import Panel

DIED = f"A worker process died, which most often means that memory ran out. {RESUME} Try fewer --jobs."


def worker_count(jobs: int | None) -> int:
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    return cpu_count() if jobs in (None, -1) else jobs


def possible_count(count: int) -> int:
    """1 in a process that may have no children."""
    with joblib.parallel_config(backend="loky"):
        return int(joblib.effective_n_jobs(count))


class Workers:
    """`count` processes in all. This one is among them, unless `start` says otherwise, and works while the others load.

    joblib's Parallel takes a set list of tasks, and would leave cores idle at the end of each. So its executor is fed
    directly, as each result makes more work possible.
    """

    def __init__(self, panel: Panel, count: int) -> None:
        self.panel, self.count = panel, possible_count(count)
        self._others = self._out = 0
        """The other processes, and the pieces of work that they were given and that have not been collected."""
        self._unfinished: list[Future[bytes]] = []
        self._done: SimpleQueue[Finished | Future[bytes]] = SimpleQueue()
        self._folder = ""

    @property
    def can_start(self) -> bool:
        return self.count > 1 and not self._others

    def start(self, work_here_too: bool) -> None:
        self._processes = Processes.borrow(self.count - work_here_too)
        self._others = self._processes.count
        try:
            self._folder = tempfile.mkdtemp(prefix="tailwalk-", dir=os.environ.get("JOBLIB_TEMP_FOLDER"))
            resource_tracker.register(self._folder, "folder")  # which removes it even after kill -9
            joblib.dump(self.panel, Path(self._folder, "panel"))
        except OSError as error:
            raise RunError(
                f"The prices could not be shared with the worker processes through the temporary folder ({error}). "
                f"Free some space there, or use --jobs 1. {RESUME}"
            ) from error

    def can_take(self, waiting: int) -> bool:
        """Results come first, since each may make more work possible."""
        return self._has_room(waiting) or (self._others < self.count and self._done.empty())

    def take(self, work: Work, waiting: int) -> None:
        """`waiting` counts the pieces that could begin now, this one included."""
        if not self._has_room(waiting):
            self._done.put(work(self.panel))
            return
        try:
            future = self._processes.executor.submit(_do, work, self._folder)
        except BrokenExecutor as error:
            raise RunError(DIED) from error
        future.add_done_callback(self._done.put)
        self._unfinished.append(future)
        self._out += 1

    def next_finished(self) -> Finished:
        done = self._done.get()
        if isinstance(done, Finished):
            return done
        self._out -= 1
        try:
            finished: Finished = pickle.loads(done.result())
        except BrokenExecutor as error:
            raise RunError(DIED) from error
        except pickle.PicklingError as error:
            raise RunError(
                "The work could not be sent to the worker processes, since a strategy holds something that cannot be "
                f"copied. Use --jobs 1. {RESUME}"
            ) from error
        return finished

    def close(self) -> None:
        if self._out:
            self._processes.stop()
        elif self._others:
            self._processes.give_back()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
            if not Path(self._folder).exists():  # Windows keeps a file that is mapped
                resource_tracker.unregister(self._folder, "folder")

    def _has_room(self, waiting: int) -> bool:
        """For one more piece among the others. The last one that waits is left for this process, if it works too."""
        self._unfinished = [each for each in self._unfinished if not each.done()]
        busy = len(self._unfinished)
        # loky's queue holds two each and one more. Past that, it prints a traceback of its own when it is stopped.
        if not self._others or busy > 2 * self._others:
            return False
        if self._others == self.count:
            return True
        return self._processes.loaded.done() and busy < self._others * (waiting - 1)


@lru_cache(maxsize=1)
def _shared_panel(folder: str) -> Panel:
    panel: Panel = joblib.load(Path(folder, "panel"), mmap_mode="r")
    return panel


def _do(work: Work, folder: str) -> bytes:
    """loky's own pickler is slow with a result's thousands of small arrays."""
    return pickle.dumps(work(_shared_panel(folder)))
