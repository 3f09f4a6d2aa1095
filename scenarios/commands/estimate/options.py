"""Arguments and options that several methods take."""

from pathlib import Path
from typing import Annotated, Any

import typer

ReportsArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="[FILE]", help="A table of reports.", show_default="Japan's national series"
    ),
]
ThroughOption = Annotated[
    int | None, typer.Option(metavar="YEAR", help="Leave out the reports after this year.")
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write the tables, the figure and an HTML page here."),
]
FigureOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the figure: .png, .svg or .pdf.")
]
IncubationOption = Annotated[
    str | None,
    typer.Option(metavar="CURVE", help="I, II, III, IV, or a curve as in a scenario file."),
]
ProgressingOption = Annotated[
    float, typer.Option(metavar="SHARE", help="The share of the infected who ever develop AIDS.")
]
ExitOption = Annotated[
    float,
    typer.Option(metavar="RATE", help="The yearly rate of death from other causes or leaving."),
]


def parsed_curve(text: str | None) -> Any:
    """A name, or the table of a curve."""
    from scenarios.reading import parse_settings

    return None if text is None else parse_settings([f"incubation={text}"])["incubation"]
