"""Tailwalk's side of each comparison: no cache and no pages."""

import os
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measure import timed
from scipy.signal import lfilter

import backtest
from backtest.account.account import Account
from backtest.parallel.pool import Pool
from backtest.simulation.estimates import estimates
from backtest.simulation.loop import plan_alone
from backtest.simulation.tabulate import tabulate
from backtest.study.loaded import LoadedStudy
from reports.run.tables import RunTables
from strategies.decision import SolverOptions

LOT_MODELS = ("ms", "beta", "beta-cvar")
Changes = dict[str, dict[str, Any]]


def changed_study(file: str, changes: Changes) -> dict[str, Any]:
    """A study file with some keys changed. `changes["strategy"]` goes to every strategy."""
    os.chdir(Path(file).parent)
    study = tomllib.loads(Path(file).read_text(encoding="utf-8"))
    sections = {name: study.get(name, {}) | keys for name, keys in changes.items() if name != "strategy"}
    return study | sections | {"strategy": [each | changes.get("strategy", {}) for each in study["strategy"]]}


def lot_study(file: str, changes: Changes) -> dict[str, Any]:
    study = changed_study(file, changes)
    return study | {"strategy": [each for each in study["strategy"] if each["model"] in LOT_MODELS]}


def lot_models(file: str, changes: Changes, jobs: int) -> dict[str, Any]:
    """From the files to the tables, with the start of any workers and the compiling of the models."""
    import strategies.optimisers.lots.optimise  # noqa: F401  (the plain loop's imports are not timed either)

    study, run = lot_study(file, changes), backtest.run
    result, seconds = timed(lambda: run(study, jobs=jobs, cache=False))
    decisions = result.decisions.assign(date=result.decisions["date"].dt.strftime("%Y-%m-%d"))
    totals = result.metrics.merge(result.reconciliation[["strategy", "fees", "slippage", "tax", "latent_tax"]])
    columns = ["strategy", "date", "status", "method", "capital", "objective", "bound", "seconds"]
    rows = {"decisions": decisions[columns].to_dict("records"), "totals": totals.to_dict("records")}
    return {"seconds": seconds, "a_window": seconds / len(decisions), **rows}


def exact_optima(file: str, changes: Changes, windows: list[dict[str, Any]]) -> dict[str, Any]:
    loaded, optima = LoadedStudy.of(lot_study(file, changes)), []
    names = [entry.name for entry in loaded.study.entries]
    for window in windows:
        step = loaded.steps_on(loaded.market.sessions.get_loc(window["date"]))[names.index(window["strategy"])]
        account = Account(loaded.study.account.model_copy(update={"capital": window["capital"]}), loaded.panel.assets)
        decision = plan_alone(loaded.panel, step, account, SolverOptions(gap_bp=0)).decision
        assert decision.status == "optimal", decision.reason
        optima.append(decision.objective)
    return {"optima": optima}


def whole_study(file: str, changes: Changes, jobs: int) -> dict[str, Any]:
    """With the import of the solvers, and the writing of the run folder."""
    study = changed_study(file, changes)
    with tempfile.TemporaryDirectory() as scratch:
        result, seconds = timed(lambda: backtest.run(study, f"{scratch}/out", jobs=jobs, cache=False, report=False))
    assert set(result.decisions["status"]) == {"ok", "optimal"}
    return {"seconds": seconds}


def pages(file: str | None, jobs: int) -> dict[str, Any]:
    """The seconds to solve a study (the demo, if none is given), then to write report.html, then for the tearsheets."""
    with tempfile.TemporaryDirectory() as scratch:
        options: dict[str, Any] = {"jobs": jobs, "cache": False}
        result, solving = timed(lambda: backtest.run(file, **options) if file else backtest.demo(**options))
        _, page = timed(lambda: result.save(f"{scratch}/out", tearsheets=False, jobs=jobs))
        _, tearsheets = timed(lambda: result.save(f"{scratch}/out", jobs=jobs))
    return {"seconds": solving + page, "solving": solving, "page": page, "tearsheets": tearsheets}


def sweep(file: str, changes: Changes, jobs: int) -> dict[str, Any]:
    result, seconds = timed(lambda: backtest.sweep(lot_study(file, changes), jobs=jobs, cache=False))
    assert set(result.sweep["status"]) == {"ok"}
    return {"seconds": seconds}


def _weight_study(prices: str, strategy: dict[str, Any], months: int) -> dict[str, Any]:
    return {
        "data": {"prices": pd.read_parquet(prices)},
        "schedule": {"window_months": months},
        "account": {"capital": 1, "lot": 0},
        "strategy": [strategy],
    }


def save_scenarios(prices: str, scenarios: str, months: int, file: str) -> dict[str, Any]:
    """Each window's, so that a peer can be given the same."""
    loaded = LoadedStudy.of(_weight_study(prices, {"model": "mad", "scenarios": scenarios}, months))
    [job], panel = loaded.jobs(), loaded.panel
    np.savez(file, *(step.strategy.build_scenarios(panel, estimates.get(panel, step)).returns for step in job.steps))
    return {}


def last_weights(prices: str, strategy: dict[str, Any], months: int) -> dict[str, Any]:
    study = _weight_study(prices, strategy, months)
    return {"weights": backtest.solve(study, study["data"]["prices"].index[-1].date())["weights"][0]}


def weight_model(prices: str, model: str, scenarios: str, months: int) -> dict[str, Any]:
    """A whole run, with the data checks, the scenarios and the account."""
    study = _weight_study(prices, {"model": model, "scenarios": scenarios}, months)

    def run() -> backtest.Result:
        estimates.clear()
        return backtest.run(study, jobs=1, cache=False)

    result, seconds = timed(run, repeats=3)
    return {
        "seconds": seconds / len(result.decisions),
        "solving": result.decisions["seconds"].mean(),
        "optima": result.decisions["objective"]
        .div(1 if model == "markowitz" else result.decisions["capital"])
        .tolist(),
    }


def account(prices: str, start: str, keys: dict[str, float]) -> dict[str, Any]:
    """Monthly equal weights, from a checked market to the tables."""
    schedule = {"start": start, "window_months": 2, "lag": 0}
    study = {"data": {"prices": pd.read_parquet(prices)}, "schedule": schedule, "account": keys}
    loaded = LoadedStudy.of(study | {"strategy": ["equal-weight"]})

    def run() -> dict[str, pd.DataFrame]:
        estimates.clear()
        with Pool(loaded.panel, jobs=1, cache=False) as pool:
            [(_, outcome)] = pool.run(loaded.jobs())
        return RunTables(tabulate(loaded.panel, {"equal": outcome}), {}).frames

    tables, seconds = timed(run, repeats=5)
    orders = tables["trades"][["date", "asset", "shares"]].astype({"date": str}).to_dict("list")
    return {"seconds": seconds, "equity": tables["equity"]["equity"].iloc[-1], "orders": orders}


def synthetic(assets: int, windows: int) -> dict[str, Any]:
    """Equal weights, MAD and Beta-CVaR in one process, on a synthetic one-factor market with no long-run growth."""
    import cvxpy  # noqa: F401

    random = np.random.default_rng(0)
    days = pd.bdate_range(end="2020-12-31", start=pd.Timestamp("2020-12-01") - pd.DateOffset(months=windows + 59))
    market = random.normal(0, 0.01, len(days))
    logs = market[:, None] * random.uniform(0.5, 1.5, assets) + random.normal(0, 0.015, (len(days), assets))
    # Levels return to their mean over some years, so that a lot stays the same share of the capital.
    prices = pd.DataFrame(20 * np.exp(lfilter([1], [1, -0.9987], logs, axis=0)), days)
    study = {
        "data": {"prices": prices.add_prefix("S"), "benchmark": pd.Series(100 * np.exp(market.cumsum()), days)},
        "account": {"capital": 1e6, "lot": 10, "fixed_cost": 1},
        "strategy": ["equal-weight", {"model": "mad", "min_return": -1}, {"model": "beta-cvar", "min_return": -1}],
    }
    run = backtest.run
    result, seconds = timed(lambda: run(study, jobs=1, cache=False))
    return {"seconds": seconds, "windows": result.decisions["date"].nunique()}
