"""hivabm estimate exponential"""

from typing import Annotated

import typer

import scenarios
from scenarios.commands.estimate import options
from scenarios.commands.findings import show
from scenarios.commands.options import JsonOption


def exponential(
    file: options.ReportsArgument = None,
    since: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="The window's first year.", show_default="5 years back"),
    ] = None,
    through: options.ThroughOption = None,
    growth_rate: Annotated[
        float | None, typer.Option(metavar="RATE", help="Use this r instead of fitting it.")
    ] = None,
    total_aids: Annotated[
        float | None, typer.Option(metavar="N", help="Use this C instead of the table's sum.")
    ] = None,
    known: Annotated[
        float | None,
        typer.Option(metavar="N", help="The reported infected.", show_default="all HIV reports"),
    ] = None,
    incubation: options.IncubationOption = None,
    progressing_share: options.ProgressingOption = 0.9,
    exit_rate: options.ExitOption = 0.0,
    out: options.OutOption = None,
    figure: options.FigureOption = None,
    as_json: JsonOption = False,
) -> None:
    """Count the infected from the growth of cumulative AIDS (Inaba 1994).

    It holds only early in an epidemic: try `--through 1994`.
    """
    show(
        lambda: scenarios.estimate_exponential(
            file,
            since=since,
            through=through,
            growth_rate=growth_rate,
            total_aids=total_aids,
            known=known,
            incubation=options.parsed_curve(incubation),
            progressing_share=progressing_share,
            exit_rate=exit_rate,
        ),
        as_json=as_json,
        out=out,
        figure=figure,
    )
