"""hivabm estimate backcalc"""

from typing import Annotated

import typer

import scenarios
from scenarios.commands.estimate import options
from scenarios.commands.findings import show
from scenarios.commands.options import JsonOption


def backcalc(
    file: options.ReportsArgument = None,
    through: options.ThroughOption = None,
    start: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR",
            help="When infections began.",
            show_default="15 years before the reports",
        ),
    ] = None,
    forecast: Annotated[
        int,
        typer.Option(metavar="YEARS", help="Forecast reports, and score those after `--through`."),
    ] = 0,
    aids_only: Annotated[
        bool, typer.Option("--aids-only", help="Leave out the HIV reports.")
    ] = False,
    incubation: options.IncubationOption = "III",
    progressing_share: options.ProgressingOption = 1.0,
    exit_rate: options.ExitOption = 0.0,
    out: options.OutOption = None,
    figure: options.FigureOption = None,
    as_json: JsonOption = False,
) -> None:
    """New infections, the diagnosis rate and the undiagnosed by year, with intervals.

    It takes HIV and AIDS reports, or AIDS alone, by year or by quarter.
    """
    show(
        lambda: scenarios.estimate_backcalc(
            file,
            through=through,
            start=start,
            forecast_years=forecast,
            aids_only=aids_only,
            incubation=options.parsed_curve(incubation),
            progressing_share=progressing_share,
            exit_rate=exit_rate,
        ),
        as_json=as_json,
        out=out,
        figure=figure,
    )
