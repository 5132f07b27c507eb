"""Let the workers load while this process reads large prices. Each takes some seconds."""

from contextlib import AbstractContextManager, nullcontext

import pandas as pd

from backtest.parallel.processes import Processes
from backtest.parallel.workers import possible_count, worker_count
from backtest.study.jobs import own_code
from backtest.study.sections import Study
from data.formats.sources import bytes_on_disk

LARGE_BYTES = 10_000_000
"""Of prices. A study on that many is almost always long enough to need workers."""


def head_start(study: Study, jobs: int | None, scheduler: str | None) -> AbstractContextManager[None]:
    """A Pool that is opened within this finds its processes started."""
    count = possible_count(worker_count(jobs))
    if count == 1 or scheduler is not None or _bytes_of_prices(study) < LARGE_BYTES:
        return nullcontext()
    works_here_too = not own_code([entry.strategy for entry in study.entries])
    return Processes.ahead(count - works_here_too)


def _bytes_of_prices(study: Study) -> int:
    prices = study.data.prices
    return (
        8 * prices.size if isinstance(prices, pd.DataFrame | pd.Series) else bytes_on_disk(prices, study.place.folder)
    )
