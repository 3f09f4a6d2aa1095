"""hivabm validate"""

from pathlib import Path
from typing import Annotated

import typer

import scenarios
from scenarios.commands.options import JsonOption
from scenarios.commands.printing import print_json, say
from scenarios.commands.summary import print_verdicts


def validate(
    quick: Annotated[
        bool, typer.Option("--quick", help="Smaller runs, at a wider tolerance.")
    ] = False,
    engine: Annotated[
        str, typer.Option(metavar="fast|mesa", help="The compiled engine, or the Mesa model.")
    ] = "fast",
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes every random draw.")] = 1,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The report's folder.", show_default="results/validation"),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use.", show_default="all cores")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Hold the simulation against every model of the theory, and write a report.

    Exits with 1 if anything disagrees.
    """
    from scenarios.validation.report import tally

    found = scenarios.validate(out, quick=quick, engine=engine, seed=seed, workers=workers)
    if as_json:
        print_json(found.verdicts.to_dict("records"))
    else:
        print_verdicts(found.verdicts)
        say(f"\n{tally(found.verdicts)} The tolerance is {found.tolerance:.0%}.")
        say(f"Report: {found.report}")
    if (found.verdicts["verdict"] == "disagrees").any():
        raise typer.Exit(1)
