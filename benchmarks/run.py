"""Every comparison, side by side in one run: `make bench`. Linux and macOS; keep the machine otherwise idle."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import BY_CPU, Side, Turns, call, twice_at_once

EVERY = 7
"""The plain loop and the exact optima take every seventh decision date, for all five models."""
EVERY_WITH_DAILY = 21
MONTHS = 60
LATER_48 = {"data": {"prices": "../data/brazil/prices48.csv"}, "schedule": {"start": "2012-01-01", "end": "2018-12-31"}}
LAST_YEAR = {"schedule": {"start": "2013-01-01"}}
DAILY = {"strategy": {"scenarios": "daily"}}


class Comparisons:
    """Each public method yields the lines of one comparison."""

    def __init__(self, shared: Path, peers: str, scratch: Path, jobs: tuple[int, ...], rounds: int) -> None:
        self.studies, self.data, self.peers, self.scratch = shared / "studies", shared / "data", peers, scratch
        self.jobs, self.rounds = jobs, rounds

    def lots(self) -> Iterator[str]:
        yield from self._against_plain_loop({})

    def lots48(self) -> Iterator[str]:
        yield from self._against_plain_loop(LATER_48)

    def hard(self) -> Iterator[str]:
        yield from self._against_plain_loop({"account": {"capital": 20_000}})

    def daily(self) -> Iterator[str]:
        yield from self._against_plain_loop(DAILY)

    def daily48(self) -> Iterator[str]:
        yield from self._against_plain_loop(LATER_48 | DAILY)

    def skfolio(self) -> Iterator[str]:
        prices = self._save(self._brazil()["2002-02":"2013"].resample("ME").last())
        for model in ("mad", "cvar", "markowitz"):
            peer = self._peer("skfolio_model", prices, model, MONTHS)
            yield self._against_skfolio(prices, model, "history", peer)

    def skfolio_daily(self) -> Iterator[str]:
        prices, file = self._save(self._brazil()["2002-02":"2013"]), self.scratch / "scenarios.npz"
        call("ours", "save_scenarios", prices, "daily", MONTHS, file)
        for model in ("mad", "cvar", "markowitz"):
            yield self._against_skfolio(prices, model, "daily", self._peer("skfolio_on_scenarios", file, model))

    def baselines(self) -> Iterator[str]:
        prices = self._save(self._brazil()["2008":"2013"].resample("ME").last())
        cases = [
            ("inverse-volatility", "sample"),
            ("risk-parity", "sample"),
            ("hrp", "sample"),
            ("risk-parity", "shrunk"),
        ]
        for model, covariance in cases:
            ours = call("ours", "last_weights", prices, {"model": model, "covariance": covariance}, MONTHS)
            peer = self._peer("skfolio_baseline", prices, model, covariance, MONTHS)()
            apart = pd.Series(ours["weights"]).sub(pd.Series(peer["weights"]), fill_value=0).abs().max()
            if not apart < 1e-5:
                raise SystemExit(f"{model}, with the {covariance} covariance, is {apart:.1e} from skfolio's weights")
            yield f"{model}, {covariance} covariance: weights at most {apart:.0e} from skfolio's"

    def bt(self) -> Iterator[str]:
        us = pd.read_parquet(self.data / "us/sp500.parquet").pivot(index="date", columns="asset", values="adj_close")
        us = us.set_axis(pd.to_datetime(us.index))["1999-11-30":"2021-03"].ffill().dropna(axis=1)
        for table in (self._brazil()["2003":], us):
            prices = self._save(table)
            for shares, lot in (("whole", 1), ("fractional", 0)):
                keys = {"capital": 1e7, "lot": lot, "proportional_cost": 0.001}
                given = prices, "2005-01-01", keys
                turns = Turns(self.rounds, _ours("account", *given), self._peer("bt_account", *given))
                ours, peer = turns[0], turns[1]
                yield (
                    f"{table.shape[1]} stocks, {shares} shares: {turns.ratio(1, 0)} times bt "
                    f"{peer['version']} ({_cost(ours)} against {_cost(peer)}); "
                    f"final equity {abs(ours['equity'] / peer['equity'] - 1):.0e} apart, relatively"
                )
                replayed = self._peer("bt_replay", prices, keys, ours["orders"])()
                yield f"  bt, given our orders, ends {abs(ours['equity'] - replayed['equity']):.1e} from us in money"

    def workers(self) -> Iterator[str]:
        yield self._two_workers("brazil.toml's last year", "whole_study", "brazil", LAST_YEAR)
        yield self._two_workers("brazil.toml", "whole_study", "brazil", {})
        yield self._two_workers("sweep.toml", "sweep", "sweep", {})
        yield self._two_workers("sp500.toml", "whole_study", "sp500", {})

    def sp500_daily(self) -> Iterator[str]:
        yield self._two_workers("sp500.toml with daily scenarios", "whole_study", "sp500", DAILY)

    def pages(self) -> Iterator[str]:
        ours = call("ours", "pages", None, self.jobs[-1])
        yield (
            f"the demo, to the first page: {_cost(ours)}, of which solving {ours['solving']:.1f} s and report.html "
            f"{ours['page']:.1f} s; the tearsheets then take {ours['tearsheets']:.1f} s"
        )

    def scale(self) -> Iterator[str]:
        for assets, windows in ((34, 84), (340, 84), (34, 840)):
            ours = call("ours", "synthetic", assets, windows)
            yield f"synthetic, {assets} assets, {ours['windows']} windows: {_cost(ours)}"

    def rebalancing(self) -> Iterator[str]:
        for file in ("brazil", "us30"):
            for mode in ("from-cash", "from-holdings"):
                ours = call("ours", "lot_models", self.studies / f"{file}.toml", {"strategy": {"rebalancing": mode}}, 1)
                yield f"{file}.toml, {mode}: {_cost(ours)}; {_methods(ours)}"
                for row in ours["totals"]:
                    yield (
                        f"  {row['strategy']:12} turnover {row['turnover']:.0%}, fees {row['fees']:,.0f}, "
                        f"tax {row['tax']:,.0f}, latent {row['latent_tax']:,.0f}, CAGR {row['cagr']:.1%}, "
                        f"drawdown {row['max_drawdown']:.1%}"
                    )

    def help(self) -> Iterator[str]:
        command = [sys.executable, "-m", "backtest", "--help"]
        started = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        yield f"backtest --help: {time.perf_counter() - started:.2f} s"

    def _peer(self, function: str, *arguments: Any) -> Side:
        return partial(call, "peers", function, *arguments, python=self.peers)

    def _two_workers(self, label: str, work: str, study: str, changes: dict[str, Any]) -> str:
        one, *more = (_ours(work, self.studies / f"{study}.toml", changes, jobs) for jobs in self.jobs)
        if not more:
            return f"{label}: 1 worker {_cost(one())}"
        turns = Turns(self.rounds, one, *more, partial(twice_at_once, one))
        return (
            f"{label}: 1 worker {_cost(turns[0])}; 2 workers {_cost(turns[1])}, {turns.ratio(0, 1)} times as fast; "
            f"two separate runs at once get {turns.ratio(0, 2)} times as much done"
        )

    def _against_skfolio(self, prices: Path, model: str, scenarios: str, peer: Side) -> str:
        """skfolio's walk leaves out the last window, which has no month after it."""
        turns = Turns(self.rounds, _ours("weight_model", prices, model, scenarios, MONTHS), peer)
        ours, theirs = turns[0], turns[1]
        apart = np.abs(np.array(ours["optima"][: len(theirs["optima"])]) / theirs["optima"] - 1).max()
        return (
            f"{model}, a window: {turns.ratio(1, 0)} times skfolio {theirs['version']} ({_cost(ours)} against "
            f"{_cost(theirs)}); the optimiser alone {turns.ratio(1, 0, 'solving')} times "
            f"({1000 * ours['solving']:.2f} ms); optima at most {apart:.0e} apart, relatively"
        )

    def _against_plain_loop(self, changes: dict[str, Any]) -> Iterator[str]:
        """With daily scenarios, solving exactly takes too long, so only the same gap is tried."""
        file, is_daily = self.studies / "brazil.toml", "strategy" in changes
        ours, gaps = _ours("lot_models", file, changes, 1), (5,) if is_daily else (5, None)
        windows = _sample(ours(), EVERY_WITH_DAILY if is_daily else EVERY)
        loops = (partial(call, "plain_loop", "solve_windows", file, changes, windows, gap_bp) for gap_bp in gaps)
        turns = Turns(self.rounds, ours, *loops)
        yield f"{_cost(turns[0])}, {1000 * turns[0]['a_window']:.1f} ms a window; {_methods(turns[0])}"
        for side, gap_bp in enumerate(gaps, 1):
            _check_bounds(windows, turns[side]["optima"])
            at = "the same gap" if gap_bp else "its defaults"
            yield (
                f"{turns.ratio(side, 0, 'a_window')} times the plain loop at {at} "
                f"({_cost(turns[side])}, a window; {len(windows)} sampled)"
            )
        if not is_daily:
            yield self._loss(file, changes, windows)

    def _loss(self, file: Path, changes: dict[str, Any], windows: list[dict[str, Any]]) -> str:
        optima = call("ours", "exact_optima", file, changes, windows)["optima"]
        _check_bounds(windows, optima)
        loss = [1e4 * (best - each["objective"]) / each["capital"] for best, each in zip(optima, windows, strict=True)]
        return f"loss against {len(loss)} exact optima: {np.mean(loss):.2f} bp on average, {max(loss):.2f} at most"

    def _brazil(self) -> pd.DataFrame:
        return pd.read_csv(self.data / "brazil/prices34.csv", index_col="date", parse_dates=True).ffill()

    def _save(self, prices: pd.DataFrame) -> Path:
        prices.to_parquet(self.scratch / "prices.parquet")
        return self.scratch / "prices.parquet"


def _ours(function: str, *arguments: Any) -> Side:
    return partial(call, "ours", function, *arguments)


def _sample(run: dict[str, Any], every: int) -> list[dict[str, Any]]:
    dates = sorted({each["date"] for each in run["decisions"]})[every // 2 :: every]
    return [each for each in run["decisions"] if each["date"] in dates and each["status"] == "optimal"]


def _check_bounds(windows: list[dict[str, Any]], optima: list[float]) -> None:
    for window, optimum in zip(windows, optima, strict=True):
        slack = 1e-6 * window["capital"]
        if not window["objective"] - 5e-4 * window["capital"] - slack <= optimum <= window["bound"] + slack:
            raise SystemExit(f"An independent solve found {optimum}, which contradicts {window}")


def _cost(measured: dict[str, Any]) -> str:
    seconds = measured["seconds"]
    return f"{f'{seconds:.1f} s' if seconds >= 1 else f'{1000 * seconds:.1f} ms'}, {measured['peak_mb']:.0f} MB"


def _methods(run: dict[str, Any]) -> str:
    table = pd.DataFrame(run["decisions"])
    shares = table["method"].where(table["status"] == "optimal", table["status"]).value_counts(normalize=True)
    return f"of {len(table)} windows: " + ", ".join(f"{method} {share:.1%}" for method, share in shares.items())


def main() -> None:
    names = [name for name in vars(Comparisons) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="the folder with data/ and studies/")
    parser.add_argument("--peers", default=".venv-peers/bin/python", help="a Python that has skfolio and bt")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--cpu", action="store_true", help="on a busy machine: count processor time, with one worker")
    parser.add_argument("--rounds", type=int, default=3, help="how often the two sides of a ratio take turns")
    options = parser.parse_args()
    if options.cpu:
        os.environ[BY_CPU] = "1"
    if not (options.shared / "studies").is_dir():
        parser.error(f"{options.shared} has no studies/. The real prices may not be redistributed; give --shared.")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        comparisons = Comparisons(
            options.shared.resolve(), options.peers, Path(scratch), (1,) if options.cpu else (1, 2), options.rounds
        )
        for name in options.only:
            print(f"\n{name}", flush=True)
            for line in getattr(comparisons, name)():
                print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
