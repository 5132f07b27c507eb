"""A Dask cluster that does the work, through joblib's backend for it."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from joblib import Parallel, delayed, parallel_config
from joblib.parallel import get_active_backend

from backtest.errors import RunError
from backtest.parallel.cache import code_digest
from backtest.parallel.work import RESUME, Finished, Work
from data.errors import InputError
from strategies.estimation.panel import Panel

CONNECT_SECONDS = 4
WORKER_SECONDS = 15
RECONNECTIONS = 3
TASKS_A_THREAD = 8
"""In a round."""


class Cluster:
    """The market reaches each worker once, by a broadcast. Work goes out in rounds. It answers as Workers do."""

    def __init__(self, panel: Panel, address: str) -> None:
        self.panel, self.address = panel, address
        self._left: dict[int, Work] = {}
        self._round: Iterator[Finished] | None = None
        self._open()

    def can_take(self, waiting: int) -> bool:
        return self._round is None and len(self._left) < TASKS_A_THREAD * self.count

    def take(self, work: Work, waiting: int) -> None:
        self._left[work.number] = work

    def next_finished(self) -> Finished:
        self._round = self._round or self._results()
        finished = next(self._round)
        del self._left[finished.number]
        if not self._left:
            next(self._round, None)  # joblib takes no new call before the last has ended
            self._round = None
        return finished

    def close(self) -> None:
        self._stack.close()

    def _open(self) -> None:
        # joblib warns of the tasks that an error or Ctrl-C leaves undone, and may do so before `close` is reached.
        warnings.filterwarnings("ignore", ".* You could benefit from adjusting the input task iterator")
        with ExitStack() as stack:
            backend, self.count = stack.enter_context(_connect(self.address, self.panel))
            parallel = Parallel(-1, backend, return_as="generator_unordered", batch_size=1, pre_dispatch="all")
            self._parallel = stack.enter_context(parallel)
            self._stack = stack.pop_all()

    def _results(self) -> Iterator[Finished]:
        for attempt in range(RECONNECTIONS + 1):
            try:
                if attempt:
                    # Dask gives up on a result that dies with its worker just as it is fetched.
                    self.close()
                    self._open()
                results = self._parallel([delayed(work)(self.panel) for work in self._left.values()])
                self._stack.callback(results.close)
                yield from results
                return
            except _failures() as error:
                cause = f"it failed {attempt + 1} times ({type(error).__name__})."
            except InputError as error:
                cause = str(error)
                break
        raise RunError(f"The cluster at {self.address} was lost: {cause} {RESUME}")


@contextmanager
def _connect(address: str, panel: Panel) -> Iterator[tuple[Any, int]]:
    """Yields the backend, and the number of tasks that the cluster can run at once."""
    with _client(address) as client:
        for name in ("distributed", "distributed.client"):  # its tracebacks would bury our one message
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError as error:
            raise InputError(f"--scheduler {address}: it has no workers. Start one: dask worker {address}") from error
        _check_workers(client, address)
        with parallel_config(backend="dask", client=client, scatter=[panel]):
            backend = get_active_backend()[0]
        yield backend, sum(client.nthreads().values())


def _failures() -> tuple[type[BaseException], ...]:
    """What Dask raises when the scheduler, or every worker, goes away."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    return OSError, CancelledError, KilledWorker, ClosedClientError


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"') from error
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty. Give an address such as tcp://127.0.0.1:8786.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of versions that differ; those that matter are checked below
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). Check the address, which looks like "
            "tcp://127.0.0.1:8786, or leave the option out to run on this machine."
        ) from error


def _check_workers(client: Any, address: str) -> None:
    """Results are cached under this machine's versions, so the workers must have the same."""
    try:
        others = [name for name, digest in client.run(code_digest).items() if digest != code_digest()]
    except ImportError:
        others = ["a worker"]
    if others:
        raise InputError(
            f"--scheduler {address}: {others[0]} lacks Tailwalk, or has another version of it or of its solvers. "
            "Install the same versions on every machine."
        )
