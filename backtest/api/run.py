"""The three kinds of study: a run, a sweep, and the paper's experiment."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from backtest.parallel.head_start import head_start
from backtest.parallel.pool import Pool, Progress
from backtest.replication.engine import replicate
from backtest.results import notebook, run_folder
from backtest.results.gather import gather
from backtest.results.kinds import PaperResult, Result, SweepResult
from backtest.simulation.tabulate import Outcome
from backtest.study.loaded import LoadedStudy
from backtest.study.report_options import ReportOptions
from backtest.study.sections import StudySource, load_study
from backtest.study.written import Amended, SectionArguments
from backtest.sweeps.engine import execute
from backtest.sweeps.grid import ParameterGrid
from backtest.sweeps.prepare import prepare
from data.errors import InputError


def run(
    study: StudySource,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    report: bool | ReportOptions | Mapping[str, Any] = True,
    tearsheets: bool = True,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **sections: Unpack[SectionArguments],
) -> Result:
    """Walk a study's strategies forward through its prices, after lots, fees and taxes.

    Parameters
    ----------
    study
        A DataFrame of prices (dates by assets), the path of a study file, or a dict of a study's sections.
    out
        A folder for the tables and the pages. Without one, nothing is written.
    jobs
        The number of processes that work at once; by default one a core. It changes no result.
    report, tearsheets
        Whether `out` gets those pages. `report` may also be the study's [report] section.
    cache
        Whether finished work is kept and used again.
    scheduler
        The address of a Dask scheduler, whose workers then do the work.
    progress
        A function that is told the windows done and the windows in all. A notebook shows a bar by default.
    **sections
        `strategy`, `data`, `schedule`, `account`, `solver`, `crisis` and `title`, as typed objects or dicts. Their
        keys take the place of the study's own. Prices with no `strategy` are held in equal weights.

    Examples
    --------
    >>> import backtest
    >>> result = backtest.run(prices, strategy=[backtest.Markowitz(), backtest.EqualWeight()])
    >>> list(result.returns)
    ['markowitz', 'equal-weight']
    """
    study, report = _begin(study, out, report, sections)
    progress = progress or notebook.progress_bar("Windows")
    parsed = load_study(study)
    names = [entry.name for entry in parsed.entries]
    outcomes: dict[int, Outcome] = {}
    with head_start(parsed, jobs, scheduler):
        loaded = LoadedStudy.of(parsed)
        work = loaded.jobs()
        with Pool(loaded.panel, jobs, cache, scheduler, progress) as pool:
            for position, outcome in pool.run(work):
                if isinstance(outcome, Exception):
                    raise type(outcome)(f"Strategy '{names[position]}': {outcome}") from outcome
                outcomes[position] = outcome
    warnings = list(pool.warnings)
    if "sweep" in loaded.study.written:
        warnings.append("The study's [sweep] is not part of this run; `backtest sweep` runs it.")
    result = gather(loaded, {name: outcomes[position] for position, name in enumerate(names)}, warnings)
    result.info["windows"] = {"solved": pool.solved, "cached": pool.cached}
    return _saved(result, out, report, jobs, tearsheets)


def sweep(
    study: StudySource,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    report: bool | ReportOptions | Mapping[str, Any] = True,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
    robust: bool = False,
    **sections: Unpack[SectionArguments],
) -> SweepResult:
    """Run a study at each point of its [sweep], such as `sweep={"strategy.max_weight": [0.1, 0.2]}`.

    The arguments are those of `run`.

    With `robust`, the study needs no [sweep]. It is repeated on other stocks and other days that suit its data, and
    `result.robustness` compares each strategy with the baseline.
    """
    study, report = _begin(study, out, report, sections)
    progress = progress or notebook.progress_bar("Windows")
    prepared = prepare(ParameterGrid(study, robust))
    return _saved(execute(prepared, Pool(prepared.loaded.panel, jobs, cache, scheduler, progress)), out, report, jobs)


def paper(
    study: StudySource,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    report: bool | ReportOptions | Mapping[str, Any] = True,
    cache: bool = True,
    progress: Progress | None = None,
    **sections: Unpack[SectionArguments],
) -> PaperResult:
    """The paper's in-sample experiment on a study's data, from its start to its end. With `out`, also write it there.

    The capital, the lots, the fixed cost and the tax rate are those of the study's account. The models are the paper's.
    """
    study, report = _begin(study, out, report, sections)
    progress = progress or notebook.progress_bar("Windows")
    return _saved(replicate(study, jobs, cache, progress), out, report, jobs)


def _begin(study: StudySource, out: Any, report: Any, sections: Mapping[str, Any]) -> tuple[StudySource, bool]:
    """The study with its sections, and whether pages are wanted."""
    if not (out is None or isinstance(out, str) or hasattr(out, "__fspath__")):
        raise InputError(
            f"The second argument is the folder for the results, and {type(out).__name__} is not a path. "
            "Give models as strategy=[...]."
        )
    run_folder.check_free(out)
    if isinstance(report, ReportOptions | Mapping):
        return Amended(study, {**sections, "report": report}), True
    return Amended(study, sections), bool(report)


def _saved(result: Any, out: str | Path | None, report: bool, jobs: int | None, tearsheets: bool = True) -> Any:
    if out is not None:
        result.save(out, report=report, tearsheets=tearsheets, jobs=jobs)
    return result
