"""Arguments and options that several methods take."""

from pathlib import Path
from typing import Annotated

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
    typer.Option(metavar="DIR", help="Write the tables as CSV, the figure and report.html here."),
]
FigureOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the figure: .png, .svg or .pdf.")
]
