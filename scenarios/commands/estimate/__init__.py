"""hivabm estimate: one file for each method."""

import typer

from scenarios.commands.estimate import backcalc, exponential, spatial, tanaka

app = typer.Typer(
    no_args_is_help=True, help="Estimate the hidden epidemic from surveillance reports."
)
app.command("backcalc")(backcalc.backcalc)
app.command("exponential")(exponential.exponential)
app.command("spatial")(spatial.spatial)
app.command("tanaka")(tanaka.tanaka)
