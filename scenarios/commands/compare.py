"""hivabm compare"""

from typing import Annotated

import typer

from scenarios.commands.opening import open_folder
from scenarios.commands.options import FolderArgument, JsonOption
from scenarios.commands.printing import print_json
from scenarios.commands.summary import print_verdicts


def compare(
    folder: FolderArgument,
    tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="How far from theory still agrees.")
    ] = 0.05,
    as_json: JsonOption = False,
) -> None:
    """Compare a result folder with theory."""
    verdicts = open_folder(folder).compare(tolerance)
    if as_json:
        print_json(verdicts.to_dict("records"))
    else:
        print_verdicts(verdicts)
