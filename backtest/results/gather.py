"""From finished jobs to a result: its tables, what run.json says of it, and its warnings."""

import platform
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from backtest.results import run_folder
from backtest.results.kinds import Result
from backtest.results.warnings.lines import cut_down, run_warnings
from backtest.results.weights import closes_table
from backtest.simulation.tabulate import Outcome, tabulate
from backtest.study.loaded import LoadedStudy
from reports.run.tables import RunTables

LIBRARIES = (
    "tailwalk",
    "numpy",
    "pandas",
    "scipy",
    "cvxpy",
    "highspy",
    "clarabel",
    "daqp",
    "joblib",
    "quantstats",
    "arch",
)
_version = cache(version)


def gather(loaded: LoadedStudy, outcomes: Mapping[str, Outcome], more: Sequence[str] | None = None) -> Result:
    """The result of finished jobs, by strategy name.

    A whole run passes its own further warnings as `more`, and all are then cut down to a few lines. A sweep's points
    keep theirs whole, for the sweep to sort out, and do without the closes that daily weights need.
    """
    tables = tabulate(loaded.panel, outcomes)
    info = describe(loaded)
    info["data"]["benchmark_peak"] = _peak_before(loaded, tables["market"]["date"][0])
    info["warnings"], findings = run_warnings(loaded, outcomes), loaded.market.findings
    if more is not None:
        tables["closes"] = closes_table(loaded.panel, [each.ledger for each in outcomes.values()])
        info["data"]["asset_names"] = list(loaded.panel.assets)
        info["warnings"], shortened = cut_down([*info["warnings"], *more])
        if notes := [*shortened, *loaded.market.asides]:
            rows = pd.DataFrame({"source": "", "asset": "", "date": pd.NaT, "kind": "warning", "detail": notes})
            findings = pd.concat([rows, findings], ignore_index=True)
    return Result(RunTables(tables | {"findings": findings}, info))


def describe(loaded: LoadedStudy) -> dict[str, Any]:
    """What run.json says of any study."""
    market = loaded.market
    return {
        "format_version": run_folder.FORMAT_VERSION,
        "kind": "run",
        "title": loaded.study.title,
        "study": loaded.study.as_json(),
        "inputs": market.inputs | loaded.study.code_digests,
        "versions": {"python": platform.python_version(), **{name: _version(name) for name in LIBRARIES}},
        "data": {
            "benchmark": None if market.benchmark is None else str(market.benchmark.name or "benchmark"),
            "frequency": market.frequency,
            "periods_per_year": market.periods_per_year,
            "price_kind": market.price_kind,
            "assets": len(loaded.universe or loaded.panel.assets),
            "synthetic": market.synthetic,
        },
        "warnings": loaded.warnings(),
    }


def _peak_before(loaded: LoadedStudy, day: np.datetime64) -> list[Any] | None:
    """The date and level, so that a fall that began before the run can be marked as partly inside it."""
    benchmark = loaded.market.benchmark
    earlier = None if benchmark is None else benchmark[benchmark.index < day].dropna()
    return None if earlier is None or earlier.empty else [f"{earlier.idxmax():%Y-%m-%d}", float(earlier.max())]
