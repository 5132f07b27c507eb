"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file (TOML).", show_default=False)]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Processes that work at once. Default: one a core.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write the tables, and no pages.")]
NoTearsheets = Annotated[bool, typer.Option("--no-tearsheets", help="Write report.html, and draw no tearsheets.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache of finished work.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
