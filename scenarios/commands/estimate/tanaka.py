"""hivabm estimate tanaka"""

from typing import Annotated

import typer

import scenarios
from scenarios.commands.estimate import options
from scenarios.commands.findings import show
from scenarios.commands.options import JsonOption


def tanaka(
    file: options.ReportsArgument = None,
    through: options.ThroughOption = None,
    horizon: Annotated[
        int, typer.Option(metavar="YEARS", help="How many years of reports make each group.")
    ] = 10,
    aids_growth: Annotated[
        float, typer.Option(metavar="SHARE", help="Yearly growth of AIDS reports past the data.")
    ] = 0.06,
    hiv_growth: Annotated[
        float, typer.Option(metavar="SHARE", help="Yearly growth of HIV reports past the data.")
    ] = 0.10,
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="W1,W2,...",
            help="The shares of HIV reports 1, 2, ... years later that are already infected.",
            show_default="1 - k/horizon",
        ),
    ] = None,
    out: options.OutOption = None,
    figure: options.FigureOption = None,
    as_json: JsonOption = False,
) -> None:
    """Count the infected as past and future reports (Tanaka 2009)."""
    try:
        shares = None if weights is None else [float(weight) for weight in weights.split(",")]
    except ValueError:
        raise typer.BadParameter(
            "write numbers, as in 0.8,0.6,0.4", param_hint="--weights"
        ) from None
    show(
        lambda: scenarios.estimate_tanaka(
            file,
            through=through,
            horizon=horizon,
            aids_growth=aids_growth,
            hiv_growth=hiv_growth,
            weights=shares,
        ),
        as_json=as_json,
        out=out,
        figure=figure,
    )
