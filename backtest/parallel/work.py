"""A piece of work, as it is done in whichever process takes it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from joblib import parallel_config

from backtest.errors import RunError
from data.errors import InputError
from strategies.estimation.panel import Panel

RESUME = "Finished work is in the cache, and the same command goes on from there."
Failure = InputError | RunError
"""What ends one job, and not the others."""


class Finished(NamedTuple):
    number: int
    result: Any
    """Or the error that ended it."""
    seconds: float


@dataclass(frozen=True, repr=False)
class Work:
    """A task as one opaque function: Dask would keep a large argument on a single worker, and lose it with that."""

    number: int
    task: Callable[[Panel], Any]

    def __call__(self, panel: Panel) -> Finished:
        _keep_freed_memory()
        started = time.perf_counter()
        try:
            # A user's code may call joblib, and the cache could not see the files that other processes read.
            with parallel_config(backend="threading"):
                result: Any = self.task(panel)
        except (InputError, RunError) as error:
            result = error
        return Finished(self.number, result, time.perf_counter() - started)


@cache
def _keep_freed_memory() -> None:
    """glibc hands large arrays back to the system, and faults them in anew, until it has seen a larger one freed.

    A fresh worker would do so in every window, and estimate four times as slowly. glibc heeds sizes up to 32 MiB.
    """
    np.empty(31 * 2**20, dtype=np.uint8)
