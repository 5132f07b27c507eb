import os
from pathlib import Path

import pytest
from hypothesis import settings

from backtest.parallel.workers import Workers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real market data, which may not be redistributed and so lies beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real market data (../shared) is absent")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["TAILWALK_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def real_workers(monkeypatch):
    """Give them all the work even of a small study, so that a test of several workers has several."""
    start = Workers.start
    monkeypatch.setattr("backtest.parallel.pool.WORTH_WORKERS", 0)
    monkeypatch.setattr(Workers, "start", lambda workers, work_here_too: start(workers, work_here_too=False))
