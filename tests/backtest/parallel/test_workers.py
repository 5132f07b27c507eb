"""Which process does the work, and what is left when it is done."""

import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

import joblib
import numpy as np
import psutil
import pytest
import tiny

import backtest
from backtest.parallel import head_start, pool, processes, tasks
from backtest.parallel.workers import Workers
from backtest.study.loaded import LoadedStudy

PRICES = tiny.random_market(1)[0]
STRATEGIES = ("equal-weight", "mad", "markowitz", "ms", {"model": "ms", "name": "few", "max_assets": 2})


@pytest.fixture
def seen(monkeypatch):
    """Each start of workers, and where each task went. A start waits until they have loaded."""
    events, start, take = [], Workers.start, Workers.take

    def started(workers, work_here_too):
        start(workers, work_here_too)
        workers._processes.loaded.result(120)
        events.append(f"start {workers._others}")

    def taken(workers, work, waiting):
        out = workers._out
        take(workers, work, waiting)
        events.append("there" if workers._out > out else "here")

    monkeypatch.setattr(Workers, "start", started)
    monkeypatch.setattr(Workers, "take", taken)
    return events


def run(*strategies, jobs=2, **options):
    return backtest.run(tiny.study(PRICES, *strategies, lot=10, fixed_cost=5), jobs=jobs, cache=False, **options)


def test_a_small_study_starts_no_workers(seen):
    run("equal-weight", "mad")
    assert set(seen) == {"here"}


@pytest.mark.parametrize(("strategies", "first"), [(8, "here"), (48, "start 1")])
def test_seven_years_of_34_stocks_start_a_worker_only_for_many_strategies(seen, strategies, first):
    """Eight are done before a worker has loaded."""
    prices = tiny.random_market(1, assets=34, start="2007-01-01", end="2015-01-31")[0]
    loaded = LoadedStudy.of(tiny.study(prices, "buy-and-hold", schedule={"window_months": 12}))

    def stop_at_once(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), pool.Pool(loaded.panel, 2, cache=False, progress=stop_at_once) as work:
        list(work.run(loaded.jobs() * strategies))
    assert seen[0] == first


def test_a_users_code_never_runs_in_this_process(seen):
    run(lambda window: {"S00": 1})
    assert seen == ["start 2", "there"]


def test_a_study_that_proves_slow_starts_a_worker(seen, monkeypatch):
    do = pool.Work.__call__
    monkeypatch.setattr(pool.Work, "__call__", lambda *given: do(*given)._replace(seconds=pool.WORTH_WORKERS))
    run("equal-weight")
    assert seen[:3] == ["here", "start 1", "there"]


def test_work_shared_with_a_worker_gives_the_same_tables_and_leaves_no_file(seen, monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "WORTH_WORKERS", 0)
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(tmp_path))
    folders = []
    shared = run(*STRATEGIES, progress=lambda done, total: folders.extend(tmp_path.glob("tailwalk-*")))
    assert set(seen) == {"start 1", "here", "there"}
    assert folders and not folders[0].exists()
    tiny.assert_same_tables(shared, run(*STRATEGIES, jobs=1))


@pytest.fixture
def born(monkeypatch):
    """Each set of processes that is started, and each reading of the prices. No idle ones are left from before."""
    events, begin, load = [], processes.Processes.__init__, LoadedStudy.of
    while processes._idle:
        processes._idle.pop().stop()
    monkeypatch.setattr(processes.Processes, "__init__", lambda new, count: (begin(new, count), events.append(new))[0])
    monkeypatch.setattr(LoadedStudy, "of", lambda study: (events.append("read"), load(study))[1])
    return events


@pytest.mark.parametrize(("strategy", "others"), [("mad", 1), (lambda window: {"S00": 1}, 2)])
def test_with_large_prices_the_workers_start_before_the_reading_and_only_once(born, monkeypatch, strategy, others):
    monkeypatch.setattr(head_start, "LARGE_BYTES", 8 * PRICES.size)
    monkeypatch.setattr(pool, "WORTH_WORKERS", 0)
    result = run(strategy)
    assert born[1:] == ["read"]
    assert born[0].count == others
    assert result.equity.equals(run(strategy, jobs=1).equity)


@pytest.mark.parametrize(("short_by", "jobs"), [(1, 2), (0, 1)])
def test_small_prices_or_one_job_start_no_workers_ahead(born, monkeypatch, short_by, jobs):
    monkeypatch.setattr(head_start, "LARGE_BYTES", 8 * PRICES.size + short_by)
    run("equal-weight", jobs=jobs)
    assert born == ["read"]


@pytest.mark.parametrize("source", ["prices", "prices/broken.csv"])
def test_workers_that_started_ahead_end_when_the_prices_are_refused(born, monkeypatch, tmp_path, source):
    (tmp_path / "prices").mkdir()
    monkeypatch.setattr(head_start, "LARGE_BYTES", (tmp_path / "prices/broken.csv").write_text("no table here"))
    monkeypatch.setattr(processes.Processes, "_wake", lambda started: Future())  # as if they were still loading
    with pytest.raises(backtest.InputError, match=r"broken\.csv"):
        backtest.run({"data": {"prices": tmp_path / source}, "strategy": ["mad"]}, jobs=2)
    assert not processes._idle
    with pytest.raises(RuntimeError, match="after shutdown"):
        born[0].executor.submit(int)


@pytest.mark.parametrize("lag", [0, 25])
def test_planned_windows_are_traded_alike_in_one_stretch_and_in_many(monkeypatch, lag):
    """With a lag of 25 sessions, orders are still waiting wherever a stretch ends."""
    strategies = "equal-weight", "mad", {"model": "ms", "sizing": "fixed"}
    study = tiny.study(PRICES, *strategies, schedule={"lag": lag, "rebalance": "quarterly"}, lot=10, tax="us")
    whole = backtest.run(study, jobs=1, cache=False)
    monkeypatch.setattr(tasks, "WINDOWS_A_TASK", 3)
    monkeypatch.setattr(tasks, "PLANNED_WINDOWS_A_TASK", 2)
    cut = backtest.run(study, jobs=1, cache=False)
    assert len(whole.trades) and cut.info["windows"] == whole.info["windows"]
    for table in ("equity", "trades", "holdings", "targets", "taxes", "cashflows", "reconciliation"):
        assert getattr(cut, table).equals(getattr(whole, table)), table


@pytest.mark.parametrize(("min_return", "first"), [(0.5, "stop"), (-1, "early")])
def test_of_several_errors_the_first_on_the_way_is_told_whichever_is_found_first(monkeypatch, min_return, first):
    monkeypatch.setattr(tasks, "PLANNED_WINDOWS_A_TASK", tasks.WINDOWS_A_TASK)
    loaded = LoadedStudy.of(tiny.study(PRICES, {"model": "mad", "min_return": min_return}, on_failure="stop"))
    walk = tasks.Walk(*loaded.jobs())
    opening, second, third, *_ = [walk.ready.pop(0) for _ in list(walk.ready)]
    walk.accept(third, backtest.InputError("late"))
    walk.accept(second, backtest.InputError("early"))
    walk.accept(opening, opening(loaded.panel))
    assert walk.outcome is None
    [trading] = walk.ready
    walk.accept(trading, pool.Work(0, trading)(loaded.panel).result)
    assert first in str(walk.outcome)


def test_a_worker_that_keeps_many_scenarios_is_not_replaced():
    def grow():
        pool.kept = np.ones(45_000_000)
        time.sleep(1.1)  # loky looks once a second

    workers = processes.Processes(1)
    try:
        first, _, _, last = (workers.executor.submit(each).result(120) for each in (os.getpid, grow, int, os.getpid))
    finally:
        workers.stop()
    assert first == last


def test_a_single_chain_stays_in_this_process(seen, monkeypatch):
    monkeypatch.setattr(pool, "WORTH_WORKERS", 0)
    run("ms")
    assert seen == ["start 1", *["here"] * 4]  # 46 windows, twelve to a task


def test_a_process_that_may_have_no_children_does_the_work_itself(seen, monkeypatch):
    monkeypatch.setattr(joblib, "effective_n_jobs", lambda jobs: 1)
    run(lambda window: {"S00": 1})
    assert seen == ["here"]


@pytest.mark.usefixtures("real_workers")
def test_a_temporary_folder_that_cannot_be_written_gives_a_clear_message(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(tmp_path / "file"))
    with pytest.raises(backtest.RunError, match=r"could not be shared.*--jobs 1"):
        run("equal-weight")


def test_a_strategy_that_cannot_be_copied_gives_a_clear_message():
    lock = threading.Lock()
    with pytest.raises(backtest.RunError, match=r"cannot be copied.*--jobs 1"):
        run(lambda window: {"S00": float(not lock.locked())})


def test_the_callers_own_joblib_workers_are_left_alone():
    with joblib.Parallel(2, return_as="generator") as own:
        for _ in range(2):
            answers = own(joblib.delayed(abs)(-number) for number in range(5))
            assert next(answers) == 0
            run(lambda window: {"S00": 1})
            assert list(answers) == [1, 2, 3, 4]


def test_two_runs_in_two_threads():
    with ThreadPoolExecutor(2) as threads:
        results = threads.map(lambda asset: run(lambda window: {asset: 1}), ["S00", "S01"])
        assert [set(each.trades["asset"]) for each in results] == [{"S00"}, {"S01"}]


def test_workers_are_kept_for_the_next_run_and_replaced_if_they_died():
    def workers():
        run(lambda window: {"S00": 1})
        return dict(processes._idle[0].executor._processes)

    first = workers()
    assert workers().keys() == first.keys()
    executor = processes._idle[0].executor
    psutil.Process(next(iter(first))).kill()
    executor._executor_manager_thread.join(60)
    assert not workers().keys() & first.keys()


@pytest.mark.parametrize("jobs", [1, 2])
def test_joblib_within_a_users_code_stays_in_its_process(jobs):
    def rule(window):
        others = set(joblib.Parallel(2)(joblib.delayed(os.getpid)() for _ in range(2))) - {os.getpid()}
        return {"S01" if others else "S00": 1}

    assert set(run(rule, jobs=jobs).trades["asset"]) == {"S00"}


def test_progress_ends_at_its_total_when_a_point_fails():
    def scenarios(window):
        raise ValueError("no scenarios")

    told, study = [], tiny.study(PRICES, {"model": "mad", "scenarios": scenarios}, "equal-weight")
    backtest.sweep(
        study, sweep={"account.fixed_cost": [0, 1]}, jobs=2, cache=False, progress=lambda *at: told.append(at)
    )
    assert all(done <= total for done, total in told)
    assert told[-1][0] == told[-1][1]
