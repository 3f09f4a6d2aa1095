"""Opening a result folder for a command."""

from pathlib import Path

import typer

import scenarios


def open_folder(folder: Path) -> "scenarios.Results":
    """Open results, and say so if their run has not finished."""
    results = scenarios.open_results(folder)
    ensembles = results.points or [results]
    done = sum(len(ensemble.replicates) for ensemble in ensembles)
    planned = sum(ensemble.scenario.replicates for ensemble in ensembles)
    if 0 < done < planned:
        typer.echo(f"Note: only {done:,} of {planned:,} replicates have finished.", err=True)
    return results
