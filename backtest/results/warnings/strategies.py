"""What went wrong for the strategies. Each trouble is one line, however many of them met it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from backtest.simulation.tabulate import Outcome
from backtest.study.loaded import LoadedStudy
from data.log import listed

_NAMES = 8


def window_lines(loaded: LoadedStudy, outcomes: Mapping[str, Outcome]) -> Iterator[str]:
    then = "all was sold" if loaded.study.account.on_failure == "cash" else "holdings were kept"
    troubles = {
        "infeasible": f"were infeasible, and {then}",
        "failed": f"failed, and {then}",
        "limit": "were traded without proof of gap_bp",
    }
    met: dict[str, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for name, outcome in outcomes.items():
        for row in filter(lambda row: row["reason"], outcome.ledger.decisions):
            lesser = "were solved without min_return" if row["relaxed"] else "could not be bought in full"
            met[troubles.get(row["status"], lesser)][name].append(row)
    for trouble, by_name in met.items():
        count, total = sum(map(len, by_name.values())), sum(len(outcomes[name].ledger.decisions) for name in by_name)
        name, (first, *_) = min(by_name.items(), key=lambda item: item[1][0]["date"])
        whose = f" ({name})" if len(by_name) > 1 else ""
        yield (
            f"{listed(by_name, _NAMES)}: {count} of {total} windows {trouble}. "
            f"The first is {loaded.panel.day(first['date'])}{whose}: {first['reason']}."
        )
    if idle := [name for name, outcome in outcomes.items() if not outcome.ledger.trades]:
        yield f"{listed(idle, _NAMES)}: it never traded, so its results are those of cash."


def forced_line(loaded: LoadedStudy, outcomes: Mapping[str, Outcome], findings: pd.DataFrame) -> Iterator[str]:
    """Holdings that were sold or converted on terms that no decision and no listed event gave."""
    panel, names = loaded.panel, []
    ended = {(int(session), int(asset)) for session, asset, *_ in panel.conversions.tolist()}
    causes = {"delisting": "closed for lack of prices (delisted)", "tax": "sold to cover tax owed"}
    cases: dict[str, set[tuple[int, int]]] = defaultdict(set)
    for name, outcome in outcomes.items():
        forced = (each for each in outcome.ledger.trades if each.kind in causes)
        trades = [(each, asset) for each in forced for asset in each.asset.tolist() if (each.date, asset) not in ended]
        for fills, asset in trades:
            cases[causes[fills.kind]].add((fills.date, asset))
        if trades:
            names.append(name)
    parts = [
        f"{cause}: {listed(f'{panel.assets[asset]} on {panel.day(session)}' for session, asset in sorted(found))}"
        for cause, found in cases.items()
    ]
    sentences = [f"{listed(names)}: {'; '.join(parts)}."] if parts else []
    if causes["delisting"] in cases:
        sentences.append("If one was renamed or merged, list that with events under [data].")
    if len(guessed := findings[findings["held"] & (findings["kind"] == "terms unknown")].sort_values("date")):
        examples = (f"{row.asset} on {row.date:%Y-%m-%d} ({row.detail})" for row in guessed.itertuples())
        sentences.append(f"Valued at the closes, and not by listed terms: {listed(examples, 1)}.")
    if sentences:
        yield " ".join(sentences)
