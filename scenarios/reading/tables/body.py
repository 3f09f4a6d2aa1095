"""Telling the rows of a table from the titles and footnotes around it."""

import re

from abm.parameters import InputError
from abm.parameters.errors import shown
from abm.parameters.values.places import prefecture_code
from scenarios.reading.tables.cells import period
from scenarios.reading.tables.headings import is_total
from scenarios.reading.tables.sheets import Row

#: The header is looked for in this many rows that are not empty.
TITLE_ROWS = 100

_NOTE = re.compile(r"[*†‡※#]|\(?(notes?|sources?)\b|[(【]?(注|出典|出所|資料|備考)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d[人件例名]?")
_SPLIT_NUMBER = re.compile(r"\t\d{1,2}\t\d{3}\t")


def body(rows: list[Row], header: Row) -> list[Row]:
    """The rows of data under a header. Total rows are among them."""
    below = [
        row
        for row in rows
        if row.number > header.number and row.cells != header.cells and not _is_note(row, header)
    ]
    while below and not _has_data(below[0]):
        below.pop(0)
    while below and (not _has_data(below[-1]) or _is_sentence(below[-1], header)):
        below.pop()
    if not below:
        raise InputError(f"has no data under the headings in row {header.number}")

    first = next(column for column, cell in enumerate(header.cells) if cell)
    unheaded = [column for column in range(first, len(header.cells)) if not header[column]]
    is_regular = any(row.width == header.width for row in below)
    for row in below:
        strays = [row[column] for column in unheaded] + row.cells[len(header.cells) :]
        if stray := next(filter(_NUMBER.fullmatch, strays), None):
            raise InputError(
                f"row {row.number}: {shown(stray)} is in a column with no heading. Give each "
                'column one heading, and put a number with a comma in quotes, as in "1,082"'
            )
        # An empty last column hides the shift that an unquoted thousands comma causes.
        if is_regular and row.width > header.width and _SPLIT_NUMBER.search("\t".join(row.cells)):
            raise InputError(
                f"row {row.number}: has more cells than there are headings. "
                'Put a number with a comma in quotes, as in "1,082"'
            )
    return below


def _first(row: Row) -> str:
    return next(filter(None, row.cells))


def _is_note(row: Row, header: Row) -> bool:
    """Whether a row begins as a note does, and is not a row of data with a marked label."""
    first = _first(row)
    if not _NOTE.match(first):
        return False
    is_full = len(row.cells) == len(header.cells) and all(map(_NUMBER.fullmatch, row.cells[1:]))
    return first.startswith("#") or ":" in first or not is_full


def _has_data(row: Row) -> bool:
    return any(
        _NUMBER.fullmatch(cell) or period(cell) or prefecture_code(cell) for cell in row.cells
    )


def _is_sentence(row: Row, header: Row) -> bool:
    """A footnote that its own commas have split, such as "Data as of March 31, 2025"."""
    first = _first(row)
    is_prose = first.count(" ") >= 2 or ":" in first or (len(first) > 12 and not first.isascii())
    is_short = len(row.cells) < len(header.cells) or not _NUMBER.fullmatch(row.cells[-1])
    has_numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in row.cells) > 1
    return is_prose and is_short and not (has_numbers or first[0].isdigit() or is_total(first))
