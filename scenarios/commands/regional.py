"""Options of the commands that take reports by region."""

from typing import Annotated

import typer

ElsewhereOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="REGION=SHARE",
        help="The share of a region's reports that are of people living elsewhere. May be "
        "repeated. In Japan the default is `Tokyo=0.3` from 1999; `Tokyo=0` switches it off.",
    ),
]


def shares_by_region(texts: list[str] | None, option: str) -> dict[str, float] | None:
    """The numbers of `REGION=NUMBER` texts, or None if there are none."""
    from abm.parameters import InputError
    from abm.parameters.errors import shown

    numbers = {}
    for text in texts or []:
        name, _, number = text.rpartition("=")
        try:
            numbers[name.strip()] = float(number if name.strip() else "")
        except ValueError:
            raise InputError(f"{option} {shown(text)}: write it as Tokyo=0.3") from None
    return numbers or None
