"""Run one side of a comparison in a process of its own, and time it there."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
Side = Callable[[], dict[str, Any]]
BY_CPU = "TAILWALK_BENCH_CPU"
"""Set in the environment, it has every side count its own processor time, which a busy machine disturbs less."""


def call(module: str, function: str, *arguments: Any, python: str = sys.executable) -> dict[str, Any]:
    """What `function` of a file in this folder returns, with `peak_mb`: the most memory of any one process."""
    request = json.dumps([module, function, arguments], default=str)
    done = subprocess.run([python, __file__], input=request, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def twice_at_once(side: Side) -> dict[str, Any]:
    """The time for each of two copies that run side by side: the best that two workers could do on this machine."""
    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(lambda _: side(), range(2))
    return first | {"seconds": (first["seconds"] + second["seconds"]) / 4}


class Turns:
    """The sides take turns, so that a spell in which the machine is slow falls on all of them."""

    def __init__(self, rounds: int, *sides: Side) -> None:
        self._by_side = list(zip(*([side() for side in sides] for _ in range(rounds)), strict=True))

    def __getitem__(self, side: int) -> dict[str, Any]:
        """Its round of median time."""
        rounds = sorted(self._by_side[side], key=lambda each: each["seconds"])
        return rounds[len(rounds) // 2]

    def ratio(self, slow: int, fast: int, key: str = "seconds") -> str:
        """The median of the rounds, and their range. `key` is the fast side's."""
        pairs = zip(self._by_side[slow], self._by_side[fast], strict=True)
        ratios = sorted(first["seconds"] / second[key] for first, second in pairs)
        return f"{ratios[len(ratios) // 2]:.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The result, and the median time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return result, sorted(times)[repeats // 2]


def _peak_mb() -> float:
    for workers in getattr(sys.modules.get("backtest.parallel.processes"), "_idle", ()):
        workers.executor.shutdown()  # a child is counted only once it has ended
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if (status := Path("/proc/self/status")).exists():  # on Linux, ru_maxrss starts from the parent's
        own = int(status.read_text().split("VmHWM:")[1].split()[0])
    peak = max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    if os.environ.get(BY_CPU):
        time.perf_counter = time.process_time  # also for the seconds that a run records of each decision
    module, function, arguments = json.load(sys.stdin)
    measured = getattr(__import__(module), function)(*arguments)
    print(json.dumps(measured | {"peak_mb": _peak_mb()}))
