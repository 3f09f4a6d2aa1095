"""hivabm export"""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.commands.opening import open_folder
from scenarios.commands.options import FolderArgument
from scenarios.commands.printing import say


def export(
    folder: FolderArgument,
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="series, infections, pairs, tree, averted, averted-by-region or sweep.",
        ),
    ],
    to: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="For a table: .csv, .xlsx or .parquet. For the tree: .graphml, .gexf or .nwk.",
        ),
    ],
    arm: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="One arm.", show_default="all; for a tree, baseline"),
    ] = None,
    replicate: Annotated[
        int | None,
        typer.Option(metavar="N", help="One replicate.", show_default="all; for a tree, the first"),
    ] = None,
) -> None:
    """Write a table, or the tree of who infected whom, for other programs."""
    results = open_folder(folder)
    path = results.export(table, to, arm=arm, replicate=replicate)
    if table == "tree":
        index = results.replicates[0] if replicate is None else replicate
        say(f"Wrote {path}: the tree of replicate {index}, arm {arm or 'baseline'}")
    else:
        say(f"Wrote {path}")
