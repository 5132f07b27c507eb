"""Which of the data's findings could reach a window or a holding, and whether the data holds only survivors."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from backtest.simulation.tabulate import Outcome
from backtest.study.loaded import LoadedStudy
from data.log import ADVICE, DATA_CHECK, counted
from strategies.arrays import Index, Mask
from strategies.estimation.panel import Panel

EXAMPLES = 3
ENDED_AFTER_DAYS = 10
_HARMLESS = ("not listed", "adjusted return", "duplicate")
_WORST = ("jump", "spike", "mismatch", "split not shown")
_MILDEST = ("gap", "stale", "repeated event", "terms unknown")


def findings_in_reach(loaded: LoadedStudy, outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """With the column `held`. Those of held assets come first, and then the graver kinds and the larger cases."""
    market, panel = loaded.market, loaded.panel
    found = market.findings.assign(size=market.finding_sizes, held=False)
    found = found[~found["kind"].isin(_HARMLESS)]
    if found.empty:
        return found
    rows = np.searchsorted(panel.dates, found["date"].to_numpy().astype("datetime64[D]"))
    columns = pd.Index(panel.assets).get_indexer(found["asset"])
    held, seen = np.zeros((2, len(found)), bool)
    for outcome in outcomes:
        held |= _held(outcome, rows, columns, len(panel.assets))
        seen |= _in_a_window(outcome, panel, rows, columns)
    rank = found["kind"].isin(_MILDEST).astype(int) - found["kind"].isin(_WORST)
    found = found.assign(held=held, rank=rank)[held | seen]
    return found.sort_values(["held", "rank", "size"], ascending=[False, True, False], kind="stable")


def _held(outcome: Outcome, rows: Index, columns: Index, assets: int) -> Mask:
    """Going into each session. Row 0 is for the time before the first snapshot."""
    snapshots = outcome.ledger.holdings
    held = np.zeros((len(snapshots) + 1, assets), bool)
    for at, snapshot in enumerate(snapshots, 1):
        held[at, snapshot.asset] = True
    before = np.searchsorted([snapshot.date for snapshot in snapshots], rows)
    return np.asarray(held[before, columns] & (columns >= 0) & (rows <= outcome.job.last))


def _in_a_window(outcome: Outcome, panel: Panel, rows: Index, columns: Index) -> Mask:
    """What is not an asset of the prices, such as the benchmark, counts over the whole run."""
    steps = outcome.job.steps
    firsts = np.array([step.lookback.month_ends(panel, step.session)[0] for step in steps])
    eligible = np.zeros((len(steps), len(panel.assets)), bool)
    for at, decision in enumerate(outcome.ledger.decisions):
        eligible[at, decision["eligible"]] = True
    # Windows move forward, so those that cover a session follow one another, and running counts find them.
    counts = np.vstack([np.zeros(len(panel.assets), int), eligible.cumsum(axis=0)])
    first = np.searchsorted([step.session for step in steps], rows)
    stop = np.searchsorted(np.minimum.accumulate(firsts[::-1])[::-1], rows, side="right")
    in_run = (rows >= firsts.min()) & (rows <= outcome.job.last)
    return np.where(columns >= 0, counts[stop, columns] > counts[first, columns], in_run)


def check_line(found: pd.DataFrame) -> Iterator[str]:
    if found.empty:
        return
    held, shown = int(found["held"].sum()), found.drop_duplicates("asset").head(EXAMPLES)
    examples = (
        f"'{kind}': " + ", ".join(f"{row.asset} {row.date:%Y-%m-%d} ({row.detail})" for row in rows.itertuples())
        for kind, rows in shown.groupby("kind", sort=False)
    )
    advice = f" {ADVICE[kind]}." if (kind := shown["kind"].iloc[0]) in ADVICE else ""
    counts = {"in held assets": held, "in the windows": len(found) - held}
    where = " and ".join(f"{counted(count, 'finding')} {place}" for place, count in counts.items() if count)
    yield f"{DATA_CHECK} {'; '.join(examples)}.{advice} findings.csv lists {where}."


def survivors_line(loaded: LoadedStudy) -> Iterator[str]:
    panel = loaded.panel
    goes_on = np.asarray(panel.priced[-panel.sessions_in(ENDED_AFTER_DAYS) - 1 :].any(axis=0))
    _, assets, into, _, _, is_rename = panel.conversions.T
    goes_on[assets.astype(int)] = (is_rename > 0) & (into >= 0)
    if goes_on.all() and not loaded.market.synthetic:
        yield (
            "No asset in the data ever ends, so any single stocks in it are survivors, which flatters every strategy. "
            "Add the companies that merged or died."
        )
