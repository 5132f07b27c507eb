"""The warning for portfolios that were fitted to too few scenarios, whose forecasts of risk will not come true."""

from collections.abc import Mapping, Sequence
from typing import Any

from backtest.study.loaded import LoadedStudy
from data.log import listed
from strategies.estimation.scenarios import FROM_SESSIONS

LEAST_TAIL = 10
NO_RISK = 1e-5
"""A mean absolute deviation, for each unit of money in assets, that is zero but for a solver's tolerance."""


def overfit_warnings(loaded: LoadedStudy, decisions: Sequence[Sequence[Mapping[str, Any]]]) -> list[str]:
    """At most one for the study. `decisions` holds the rows of each of its strategies, in order."""
    thin, riskless, from_months = [], [], False
    for entry, rows in zip(loaded.study.entries, decisions, strict=False):
        strategy, invested = entry.strategy, [row for row in rows if row.get("at_risk")]
        uses_tail = strategy.uses_tail
        if uses_tail and any(row["tail_scenarios"] < LEAST_TAIL for row in invested):
            thin.append(entry.name)
        if any(_has_no_risk(row, uses_tail) for row in invested):
            riskless.append(entry.name)
        from_months |= entry.name in thin + riskless and strategy.scenarios not in FROM_SESSIONS
    causes = [f"the tail holds fewer than {LEAST_TAIL} scenarios for {listed(thin, 8)}"] if thin else []
    if riskless:
        causes.append(f"the fitted risk is zero in some windows of {listed(riskless, 8)}")
    cure = 'set scenarios = "daily"' if loaded.panel.is_daily else 'use daily prices with scenarios = "daily"'
    if not (from_months and loaded.panel.is_daily):
        cure = f"{cure}, or raise window_months" if from_months else "raise window_months, or lower confidence"
    return [f"Expect more risk than is forecast: {', and '.join(causes)}; {cure}."] if causes else []


def _has_no_risk(row: Mapping[str, Any], uses_tail: bool) -> bool:
    """For a portfolio that was fitted to its scenarios. A rule that needs no solver has no objective."""
    is_flat = row["status"] != "ok" and row["forecast_mad"] < NO_RISK * row["at_risk"]
    return is_flat or (uses_tail and row["forecast_cvar"] >= 0)
