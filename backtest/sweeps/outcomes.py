"""Run a sweep's points, keeping of each walk only its rows and its returns."""

from collections.abc import Iterator, Sequence
from typing import Any

from backtest.errors import RunError
from backtest.parallel.pool import Pool
from backtest.parallel.work import Failure
from backtest.results.gather import gather
from backtest.results.kinds import Result
from backtest.study.jobs import Job
from backtest.study.loaded import LoadedStudy
from backtest.sweeps.grid import Point
from backtest.sweeps.prepare import Prepared
from backtest.sweeps.selection import Case, Record, until
from reports.sweep.tables import METRICS

NamedJob = tuple[str, LoadedStudy, Job]
"""An account's name, its study and its job."""


def results(pool: Pool, work: Sequence[NamedJob]) -> Iterator[tuple[int, Result | Failure]]:
    """Each position with its result, or with the error that ended it, as they come."""
    for position, walk in pool.run([job for _, _, job in work]):
        name, loaded, _ = work[position]
        outcome: Result | Failure
        try:
            outcome = walk if isinstance(walk, Exception) else gather(loaded, {name: walk})
        except RunError as error:
            outcome = error
        yield position, outcome


def summary(result: Result) -> dict[str, Any]:
    """One account's row: its metrics, its dates, and what went wrong on the way."""
    (metrics,) = result.metrics.to_dict("records")
    dates, prefix = result.market["date"], f"{metrics['strategy']}: "
    return {column: metrics[column] for column in METRICS} | {
        "end_equity": result.reconciliation["end"].iloc[0],
        "measured_from": dates.iloc[0],
        "measured_to": dates.iloc[-1],
        "windows": len(result.decisions),
        "failed_windows": len(result.failed_windows),
        "status": "ok",
        "reason": " ".join(each.removeprefix(prefix) for each in result.warnings if each.startswith(prefix)),
    }


def record(result: Result, loaded: LoadedStudy, job: Job) -> Record:
    return Record.of(result._analysis, loaded.panel, job.steps[0].session)


class Outcomes:
    """All by point number."""

    def __init__(self, prepared: Prepared) -> None:
        self.prepared = prepared
        self.points = {point.number: point for point in prepared.points}
        self.rows = {point.number: {"status": "invalid", "reason": why} for point, why in prepared.invalid.items()}
        self.crises: dict[int, list[dict[str, Any]]] = {}
        self.records: dict[int, Record] = {}
        self.errors: dict[int, Failure] = {}
        self.warnings: dict[str, int] = {}
        """Those about the data and the settings, each with the first point that gave it."""
        self.inputs: dict[str, str] = {}

    def run(self, pool: Pool) -> None:
        jobs = self.prepared.jobs
        # Points with the same lookback run together, while their estimates are still in the workers' memory.
        lookbacks = {each: at for at, each in enumerate(dict.fromkeys(job.steps[0].lookback for job in jobs.values()))}
        order = sorted(jobs, key=lambda point: lookbacks[jobs[point].steps[0].lookback])
        for position, result in results(pool, [self._work(point, jobs[point]) for point in order]):
            point = order[position]
            if isinstance(result, Exception):
                self.errors[point.number] = result.with_traceback(None)
                self.rows[point.number] = {"status": "failed", "reason": str(result)}
            else:
                self._keep(point, result)

    def recover(self, pool: Pool, cases: Sequence[Case]) -> None:
        """Find each failed point's record up to the last year end that it reached, by bisection.

        Nobody knew then that it would fail. Leaving it out of the earlier choices would be a look ahead.
        """
        untried = {number: case.year_ends for case in cases for number in case.jobs if number in self.errors}
        while untried := {number: ends for number, ends in untried.items() if ends}:
            trials = [(self.points[number], ends, len(ends) // 2) for number, ends in untried.items()]
            work = [self._work(point, until(self.prepared.jobs[point], ends[at])) for point, ends, at in trials]
            for position, result in results(pool, work):
                point, ends, at = trials[position]
                if isinstance(result, Exception):
                    untried[point.number] = ends[:at]
                else:
                    untried[point.number] = ends[at + 1 :]
                    self._record(point, result)

    def _work(self, point: Point, job: Job) -> NamedJob:
        return f"point {point.number}", self.prepared.studies[point], job

    def _record(self, point: Point, result: Result) -> None:
        self.records[point.number] = record(result, self.prepared.studies[point], self.prepared.jobs[point])

    def _keep(self, point: Point, result: Result) -> None:
        number = point.number
        self._record(point, result)
        self.rows[number] = summary(result)
        benchmark = result.benchmark_crises.set_index("crisis")["return"]
        self.crises[number] = [
            row | {"point": number, "benchmark_return": benchmark.get(row["crisis"])}
            for row in result.crises.to_dict("records")
        ]
        self.inputs |= result.info["inputs"]
        for warning in filter(lambda warning: not warning.startswith(f"point {number}: "), result.warnings):
            warning = warning.replace(" findings.csv lists", " A plain run's findings.csv would list")
            self.warnings[warning] = min(number, self.warnings.get(warning, number))
