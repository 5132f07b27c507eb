"""The cache, and runs that are stopped, killed or lose a worker."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest
import tiny
from command import COMMAND, STUDY, command, write_study

import backtest
from backtest.parallel import cache as cache_module
from backtest.simulation import loop

posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
WAITS = """
import os, pathlib, time

def rule(window):
    folder = pathlib.Path(__file__).parent
    while window.date.year == 2018 and (folder / "wait").exists():
        (folder / f"{os.getpid()}.pid").touch()
        time.sleep(0.05)
    return {"S01": 1}
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TAILWALK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def entries(cache):
    return sorted(path for path in cache.glob("*/*") if path.suffix != ".draft")


def solved(study, **options):
    return backtest.run(study, jobs=1, **options).info["windows"]["solved"]


def test_a_repeated_run_solves_nothing(tmp_path, cache, monkeypatch):
    study = write_study(tmp_path)
    first = backtest.run(study, jobs=1)
    monkeypatch.setattr(loop, "decide", lambda *_: pytest.fail("a window was solved again"))
    tiny.assert_same_tables(backtest.run(study, jobs=1), first)


def test_whatever_decides_a_result_is_in_its_key(tmp_path, cache, monkeypatch):
    study = write_study(tmp_path)
    assert (solved(study, cache=False), cache.exists()) == (72, False)
    assert [solved(study), solved(study, cache=False)] == [72, 72]
    for old, new, windows in [
        ('model = "mad"', 'model = "mad"\nname = "renamed"', 0),
        ('model = "mad"', 'model = "mad"\nmax_weight = 0.5', 24),
        ("fixed_cost = 10", "fixed_cost = 11", 72),
        ("[account]", "min_coverage = 0.8\n[account]", 72),
        ("[account]", "[solver]\ngap_bp = 6\n[account]", 72),
    ]:
        assert solved(write_study(tmp_path, STUDY.replace(old, new))) == windows
    assert solved(write_study(tmp_path, drift=7e-4)) == 72
    monkeypatch.setattr(cache_module, "version", lambda name: "another")
    monkeypatch.setattr(cache_module, "code_digest", cache_module.code_digest.__wrapped__)
    assert solved(study) == 72


def test_damaged_entries_are_recomputed(tmp_path, cache):
    study = write_study(tmp_path)
    first = backtest.run(study, jobs=1)
    files = entries(cache)
    files[0].write_bytes(b"")
    files[1].write_bytes(files[1].read_bytes()[:-20])
    files[2].write_bytes(files[2].read_bytes()[:100] + b"?!" + files[2].read_bytes()[102:])
    files[3].write_bytes(files[4].read_bytes())
    again = backtest.run(study, jobs=1)
    tiny.assert_same_tables(again, first)
    assert 0 < again.info["windows"]["solved"] < 72
    assert solved(study) == 0


def test_a_cache_that_cannot_be_written_is_a_warning(tmp_path, cache):
    cache.write_text("a file in the way")
    assert any("could not be written" in each for each in backtest.run(write_study(tmp_path), jobs=1).warnings)


def test_two_runs_share_the_cache(tmp_path, cache):
    study = write_study(tmp_path)
    runs = [
        subprocess.Popen([*COMMAND, "run", study, "--out", tmp_path / out, "--no-report", "--jobs", "1"])
        for out in "ab"
    ]
    assert [run.wait(200) for run in runs] == [0, 0]
    tiny.assert_same_tables(backtest.load(tmp_path / "a"), backtest.load(tmp_path / "b"))
    assert solved(study) == 0


@pytest.fixture
def midway(tmp_path, cache):
    """A run with some work cached and one worker held in a window: the process, that worker's id, the arguments."""
    study = write_study(tmp_path, STUDY + '[[strategy]]\nmodel = "waits.py:rule"')
    (tmp_path / "waits.py").write_text(WAITS)
    (tmp_path / "wait").touch()
    arguments = ["run", study, "--out", tmp_path / "out", "--no-report", "--jobs", "2"]
    run = subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 120
    while not (list(tmp_path.glob("*.pid")) and len(entries(cache)) >= 3):
        assert run.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    yield run, int(next(tmp_path.glob("*.pid")).stem), arguments
    with suppress(ProcessLookupError):
        os.killpg(run.pid, signal.SIGKILL)


@posix
def test_after_kill_9_the_same_command_continues(tmp_path, midway):
    run, _, arguments = midway
    os.killpg(run.pid, signal.SIGKILL)
    run.communicate()
    (tmp_path / "wait").unlink()
    assert command(*arguments).returncode == 0
    resumed = backtest.load(tmp_path / "out")
    assert 0 < resumed.info["windows"]["cached"] < 96
    backtest.run(arguments[1], tmp_path / "unbroken", jobs=1, cache=False, report=False)
    tiny.assert_same_tables(resumed, backtest.load(tmp_path / "unbroken"))


@posix
def test_workers_end_when_the_run_alone_is_killed(midway):
    run, worker, _ = midway
    worker = psutil.Process(worker)
    run.kill()
    run.communicate(timeout=30)  # which waits for every process that shares its output
    with suppress(psutil.NoSuchProcess):
        assert worker.status() == psutil.STATUS_ZOMBIE


@posix
def test_ctrl_c_stops_cleanly(tmp_path, midway):
    run, worker, _ = midway
    os.killpg(run.pid, signal.SIGINT)
    errors = run.communicate(timeout=60)[1]
    assert (run.returncode, errors.splitlines()[-1][:8], len(errors.splitlines())) == (1, "Stopped.", 2)
    assert not (tmp_path / "out").exists()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


@pytest.mark.usefixtures("real_workers")
def test_ctrl_c_between_two_results_brings_no_warning(tmp_path, recwarn):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        backtest.run(write_study(tmp_path), jobs=2, cache=False, progress=interrupt)
    assert [str(each.message) for each in recwarn] == []


@posix
def test_a_worker_that_dies_gives_a_clear_message(midway):
    run, worker, _ = midway
    os.kill(worker, signal.SIGKILL)
    errors = run.communicate(timeout=60)[1]
    assert (run.returncode, "A worker process died" in errors, "Traceback" in errors) == (1, True, False)
