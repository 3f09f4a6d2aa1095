"""hivabm estimate: one file for each method."""

import typer

app = typer.Typer(
    no_args_is_help=True, help="Estimate the hidden epidemic from surveillance reports."
)
