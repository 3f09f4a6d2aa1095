"""hivabm run"""

from pathlib import Path
from typing import Annotated

import typer

import scenarios
from scenarios.commands.options import ScenarioArgument, SetOption
from scenarios.commands.printing import say
from scenarios.commands.summary import print_summary


def run(
    scenario: ScenarioArgument,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The result folder.", show_default="results/NAME"),
    ] = None,
    settings: SetOption = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Replaces the scenario's replicates.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Replaces the scenario's seed.")
    ] = None,
    engine: Annotated[
        str, typer.Option(metavar="fast|mesa", help="The compiled engine, or the Mesa model.")
    ] = "fast",
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use.", show_default="all cores")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the work to a Dask scheduler.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
) -> None:
    """Run an ensemble, compare it with theory, and write a report.

    Run again on the same folder, it completes what is missing.
    """
    from scenarios.reading import parse_settings

    results = scenarios.run(
        scenario,
        out,
        changes=parse_settings(settings or []),
        replicates=replicates,
        seed=seed,
        engine=engine,
        workers=workers,
        scheduler=scheduler,
    )
    verdicts = results.compare()
    print_summary(results, verdicts)
    if not no_report:
        from scenarios.report import write_report

        say(f"\nReport: {write_report(results, verdicts)}")
