"""The processes of this machine that do the work: this one, and joblib's."""

import gc
import os
import pickle
import shutil
import signal
import sys
import tempfile
import time
import warnings
from concurrent.futures import BrokenExecutor, Future
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue

import joblib
from joblib import cpu_count
from joblib.executor import get_memmapping_executor
from joblib.externals.loky.backend import resource_tracker

from backtest.errors import RunError
from backtest.parallel.work import RESUME, Finished, Work
from data.errors import InputError
from reports.interrupts import ctrl_c_ignored
from strategies.estimation.panel import Panel
from strategies.user.footprint import changed_since, is_installed, module_files

ONE_THREAD = {f"{name}_THREADS": "1" for name in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")}
DIED = f"A worker process died, which most often means that memory ran out. {RESUME} Try fewer --jobs."


def worker_count(jobs: int | None) -> int:
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    return cpu_count() if jobs in (None, -1) else jobs


class Workers:
    """`count` processes in all. This one is among them, unless `start` says otherwise, and works while the others load.

    joblib's Parallel takes a set list of tasks, and would leave cores idle at the end of each. Its executor is fed here
    as each result makes more work possible.
    """

    def __init__(self, panel: Panel, jobs: int | None) -> None:
        with joblib.parallel_config(backend="loky"):  # 1 in a process that may have no children
            self.panel, self.count = panel, joblib.effective_n_jobs(worker_count(jobs))
        self._others = self._out = 0
        """The other processes, and the pieces of work that they have."""
        self._done: SimpleQueue[Finished | Future[bytes]] = SimpleQueue()
        self._folder = ""
        self._loaded: Future[int] | None = None

    @property
    def can_start(self) -> bool:
        return self.count > 1 and not self._others

    def start(self, work_here_too: bool) -> None:
        # loky replaces a worker that has grown, as one does with many scenarios, and says so. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        self._others = self.count - work_here_too
        with ctrl_c_ignored():
            options = {"initializer": _prepare, "initargs": (_surroundings.changes(),), "env": ONE_THREAD}
            self._executor = get_memmapping_executor(self._others, **options)
            self._loaded = self._executor.submit(int)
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
            self._executor.submit(_do, work, self._folder).add_done_callback(self._done.put)
        except BrokenExecutor as error:
            raise RunError(DIED) from error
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
        """Idle workers stay for the next run. Busy ones, and those still loading, would hold up the program's exit."""
        if self._loaded and (self._out or not self._loaded.done()):
            self._executor.terminate(kill_workers=True)
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
            if not Path(self._folder).exists():  # Windows keeps a file that is mapped
                resource_tracker.unregister(self._folder, "folder")

    def _has_room(self, waiting: int) -> bool:
        """With more than this out, loky's queue overflows, and it prints a traceback of its own when it is stopped."""
        if self._loaded is None or self._out > 2 * self._others:
            return False
        is_alone = self._others == self.count
        return is_alone or (self._loaded.done() and self._out < self._others * (waiting - 1))


class _Surroundings:
    """joblib keeps its workers between runs, and they would go on with the modules and folders that they began with."""

    def __init__(self) -> None:
        self._folders: list[str] = []
        self._looked = 0.0
        self._changes = 0

    def changes(self) -> int:
        """How often they have changed. joblib starts new workers when their arguments differ from the last."""
        folders, now = [str(Path.cwd()), *sys.path], time.time()
        own = [file for file in module_files().values() if not is_installed(file)]
        if self._folders and (folders != self._folders or any(changed_since(file, self._looked) for file in own)):
            self._changes += 1
        self._folders, self._looked = folders, now
        return self._changes


_surroundings = _Surroundings()


def _prepare(changes: int) -> None:
    """In a new worker. What it has loaded stays for good, so the garbage collector need never look at that again."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for module in ("backtest.parallel.tasks", "cvxpy"):
        import_module(module)
    gc.freeze()


@lru_cache(maxsize=1)
def _shared_panel(folder: str) -> Panel:
    panel: Panel = joblib.load(Path(folder, "panel"), mmap_mode="r")
    return panel


def _do(work: Work, folder: str) -> bytes:
    """joblib's own pickler would stop at each of a result's thousands of small arrays."""
    return pickle.dumps(work(_shared_panel(folder)))
