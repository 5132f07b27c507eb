"""Worker processes, from joblib's loky, which are kept between runs while nothing that they loaded has changed.

They are Tailwalk's own. The ones that joblib shares across a program may be busy with the caller's work.
"""

import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from joblib.externals.loky import ProcessPoolExecutor, process_executor

from reports.interrupts import ctrl_c_ignored
from strategies.user.footprint import changed_since, is_installed, module_files

IDLE_SECONDS = 300
MOST_GROWTH_BYTES = 10**9
"""Past this, loky replaces a worker. Its own limit, 300 MB, is passed by the scenarios that a sound worker keeps."""
ONE_THREAD = {f"{name}_THREADS": "1" for name in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")}


class Processes:
    def __init__(self, count: int) -> None:
        self.count, self._folders, self._born = count, _folders(), time.time()
        self.executor = ProcessPoolExecutor(count, timeout=IDLE_SECONDS, initializer=_prepare, env=ONE_THREAD)
        self.loaded = self._wake()
        """Done once the first of them can work."""

    @classmethod
    def borrow(cls, count: int) -> "Processes":
        # loky replaces a worker that has grown too much, and says so. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        with suppress(IndexError, BrokenExecutor):  # none are idle, or one was killed meanwhile
            kept = _idle.pop()
            if kept.count == count and kept._are_current():
                if kept.loaded.done():
                    kept.loaded = kept._wake()
                return kept
            kept.stop()
        return cls(count)

    @classmethod
    @contextmanager
    def ahead(cls, count: int) -> Iterator[None]:
        """Start them now, to be borrowed within the block."""
        _idle.append(cls.borrow(count))
        try:
            yield
        finally:
            with suppress(IndexError):
                _idle.pop().give_back()

    def give_back(self) -> None:
        """Those that are still loading would hold up the program's exit."""
        if self.loaded.done() and not _idle:
            _idle.append(self)
        else:
            self.stop()

    def stop(self) -> None:
        self.executor.shutdown(kill_workers=True)

    def _wake(self) -> Future[int]:
        with ctrl_c_ignored():
            return self.executor.submit(int)

    def _are_current(self) -> bool:
        own = (file for file in module_files().values() if not is_installed(file))
        return self._folders == _folders() and not any(changed_since(file, self._born) for file in own)


_idle: list[Processes] = []
if hasattr(os, "register_at_fork"):  # a forked child cannot use its parent's
    os.register_at_fork(after_in_child=_idle.clear)


def _folders() -> list[str]:
    return [str(Path.cwd()), *sys.path]


def _prepare() -> None:
    """In a new worker. What it has loaded stays for good, so the garbage collector need never look at that again."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    process_executor._MAX_MEMORY_LEAK_SIZE = MOST_GROWTH_BYTES
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    for module in ("backtest.parallel.tasks", "cvxpy"):
        import_module(module)
    gc.freeze()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers. They then get another one, except on Windows."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
