"""Headings in two rows: a year over HIV and AIDS, or HIV over men, women and their total."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from abm.parameters import InputError
from abm.parameters.errors import shown
from abm.parameters.values.places import Names, prefecture_code
from scenarios.reading.tables import cells
from scenarios.reading.tables.cells import Period
from scenarios.reading.tables.headings import LABELS, is_derived, is_total, role
from scenarios.reading.tables.naming import find_region
from scenarios.reading.tables.sheets import Row

_NEW = re.compile(r"|new|annual|yearly|新規|\(.*\)", re.IGNORECASE)


class Column(NamedTuple):
    """What a heading says of the counts under it. Their rows say the rest."""

    series: str = ""
    region: str = ""
    period: Period | None = None


@dataclass(frozen=True, kw_only=True)
class TwoRows:
    header: Row
    """Both rows as one."""
    labels: dict[str, int]
    values: dict[int, Column]


def joined(upper: Row, lower: Row, known: Names) -> TwoRows | None:
    """The meaning of each column, or None unless both rows are headings."""
    width = max(len(upper.cells), len(lower.cells))
    side = next((c for c in range(width) if not _is_label(upper[c], lower[c])), width)
    if not 0 < side < width or not _are_headings(upper, lower, side, known):
        return None

    pairs, above = {}, ""
    for column in range(side, width):
        # A merged cell is saved in the first column that it spans.
        above = upper[column] or (above if lower[column] else "")
        pairs[column] = above, lower[column]
    texts = [upper[c] or lower[c] for c in range(side)]
    texts += [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs.values()]
    with lower.blamed():
        values = _values(pairs, known)

    labels: dict[str, int] = {}
    for column in range(side):
        if name := role(lower[column]) or role(upper[column]):
            labels.setdefault(name, column)
    has_years = any(column.period for column in values.values())
    if not values or (has_years and "year" in labels):
        return None
    if not labels:
        has_series = any(column.series for column in values.values())
        labels = {("name" if has_series else "kind") if has_years else "year": side - 1}
    elif not has_years and not labels.keys() & {"year", "quarter"}:
        return None
    return TwoRows(header=Row(lower.number, texts, lower.width), labels=labels, values=values)


def _is_label(*pair: str) -> bool:
    return all(not cell or role(cell) in LABELS for cell in pair)


def _are_headings(upper: Row, lower: Row, side: int, known: Names) -> bool:
    """Each row must add something: a title, or a row of units, is not half of a header."""
    top, bottom = upper.cells[side:], lower.cells[side:]
    if any(re.fullmatch(r"[\d.,]+", cell) and not cells.calendar_period(cell) for cell in bottom):
        return False

    def says(cell: str) -> bool:
        return any(_meaning(cell, "", known)) or is_derived(cell)

    has_the_labels = any(upper.cells[:side]) and not any(lower.cells[:side])
    adds = any(says(c) or is_total(c) or role(c) == "reports" or _quarter(c) for c in bottom)
    return adds and (has_the_labels or any(map(says, top)))


def _quarter(cell: str) -> int:
    try:
        return 0 if cell.isdigit() else cells.quarter(cell)
    except InputError:
        return 0


def _meaning(upper: str, lower: str, known: Names) -> Column:
    pair = upper, lower
    series = {name for name in map(role, pair) if name in ("hiv", "aids")}
    regions = {find_region(known, name=c) for c in pair if c in known.names or _is_prefecture(c)}
    periods = set(filter(None, map(cells.calendar_period, pair)))
    if max(len(series), len(regions), len(periods)) > 1:
        raise InputError(f"{shown(lower)} and the heading above it, {shown(upper)}, disagree")
    period = min(periods, default=None)
    if period and _quarter(lower):
        period = Period(period.year, _quarter(lower))
    return Column(min(series, default=""), min(regions, default=""), period)


def _is_prefecture(cell: str) -> bool:
    return not cell.isdigit() and prefecture_code(cell) is not None


def _values(pairs: dict[int, tuple[str, str]], known: Names) -> dict[int, Column]:
    """One column for each thing counted. Its parts, running totals and sums are left out."""
    alike: dict[Column, list[int]] = {}
    for column, pair in pairs.items():
        if any(pair) and "note" not in map(role, pair):
            alike.setdefault(_meaning(*pair, known), []).append(column)
    has_series = any(meaning.series for meaning in alike)
    has_regions = any(meaning.region for meaning in alike)
    has_years = any(meaning.period for meaning in alike)
    has_quarters = any(meaning.period and meaning.period.quarter for meaning in alike)

    def is_plain(cell: str) -> bool:
        is_neutral = is_total(cell) or role(cell) == "reports" or _NEW.fullmatch(cell)
        return bool(is_neutral or _quarter(cell) or any(_meaning(cell, "", known)))

    values = {}
    for meaning, columns in alike.items():
        counted = [c for c in columns if not any(map(is_derived, pairs[c]))]
        if (has_years and not meaning.period) or (has_regions and not meaning.region):
            # A misspelt year or region must not pass for a column of something else.
            noun = "year" if has_years and not meaning.period else "region"
            for upper, lower in (pairs[column] for column in counted if any(meaning)):
                if wrong := next((cell for cell in (upper, lower) if not is_plain(cell)), None):
                    raise InputError(f"{shown(wrong)} is not a {noun}")
                if not upper:
                    raise InputError(f"{shown(lower)} has no {noun} above it")
            continue
        is_whole_year = has_quarters and meaning.period and not meaning.period.quarter
        if not any(meaning) or is_whole_year or (has_series and not meaning.series):
            continue
        whole = (
            counted if len(counted) == 1 else [c for c in counted if all(map(is_plain, pairs[c]))]
        )
        if len(whole) != 1:
            names = ", ".join(shown(" ".join(pairs[c]).strip()) for c in columns[:4])
            raise InputError(f"needs one column with the total of new reports, and has {names}")
        values[whole[0]] = meaning
    return values
