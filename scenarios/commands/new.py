"""hivabm new"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import scenarios
from scenarios.commands.printing import say


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The TOML file to create.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="A bundled scenario to copy.")
    ] = None,
) -> None:
    """Write a commented scenario file to edit."""
    scenarios.write_new(file, source=source)
    say(f"Wrote {file}. Edit it, then: hivabm run {shlex.quote(str(file))}")
