"""What one cell says: a count, a measurement, a year or a quarter."""

import re
from typing import NamedTuple

from abm.parameters import InputError
from abm.parameters.errors import shown

_FOOTNOTE_MARK = re.compile(r"\s*([*†‡※]+\d?\)?|\[\w\])$")
_GROUPED = re.compile(r"[1-9]\d{0,2}([, '’_])\d{3}(\1\d{3})*(\.0+)?")
#: The year before the first of each era, and how many years the era had.
_ERAS = {"昭和": (1925, 64), "平成": (1988, 31), "令和": (2018, 99)}
_ERAS |= {
    spelling: _ERAS[era]
    for era, name in (("昭和", "showa"), ("平成", "heisei"), ("令和", "reiwa"))
    for spelling in (name, name[0], era[0])
}
_QUARTER = r"q ?([1-4])|([1-4]) ?q|第? ?([1-4]) ?四半期"


class Period(NamedTuple):
    year: int
    quarter: int = 0
    """0 for a whole year."""

    def __str__(self) -> str:
        return f"{self.year} Q{self.quarter}" if self.quarter else str(self.year)

    def following(self) -> "Period":
        if self.quarter in (1, 2, 3):
            return Period(self.year, self.quarter + 1)
        return Period(self.year + 1, self.quarter and 1)


def unmarked(cell: str) -> str:
    """Without a sign that points to a footnote."""
    return _FOOTNOTE_MARK.sub("", cell)


def count(cell: str) -> int:
    """A whole number of 0 or more, such as `1082`, `1,082` or `1082人`."""
    text = re.sub(r" ?[人件例名]$", "", unmarked(cell)).removeprefix("'").removeprefix("+")
    if not text:
        raise InputError("is empty; write 0 if there were none")
    if re.fullmatch(r"[-△▲] ?\d[\d,. ]*|\(\d[\d,. ]*\)", text):
        raise InputError(f"{shown(cell)} is negative")
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise InputError(
            f"{shown(cell)} is ambiguous: write {text.replace('.', '')} if the point marks "
            "thousands, and otherwise a whole number"
        )
    if _GROUPED.fullmatch(text):
        text = re.sub(r"[, '’_]", "", text)
    elif re.fullmatch(r"[1-9]\d{0,2}(\.\d{3}){2,}", text):
        text = text.replace(".", "")
    if re.fullmatch(r"\d+([.,]\d+)?([eE]\+?\d+)?", text):
        number = float(text.replace(",", "."))
        if number > 1e12:
            raise InputError(f"{shown(cell)} is too large")
        if number.is_integer():
            return int(number)
    hint = "; write 0 if there were none" if is_dash(text) else ""
    raise InputError(f"{shown(cell)} is not a whole number{hint}")


def is_dash(cell: str) -> bool:
    return cell in ("-", "‐", "–", "—", "―", "ー")


def measurement(cell: str) -> float:
    """A number far below a thousand, in which a comma can only be a decimal point."""
    text = unmarked(cell).replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        raise InputError(f"{shown(cell)} is not a number" if cell else "is empty")
    return float(text)


def period(cell: str) -> Period | None:
    """A year such as `2007`, `2007年`, `平成19年` or `H19`, perhaps with a quarter: `2007 Q1`."""
    if len(cell) > 40:
        return None
    text, part = unmarked(cell).lower(), 0
    if date := re.fullmatch(r"(\d{4})[-/](0?1[-/]0?1|12[-/]31)([ t]00:00(:00)?)?", text):
        return Period(int(date[1]))
    if found := re.fullmatch(rf"(.+?)[-/ ]?(?:{_QUARTER})|q([1-4])[-/ ](.+)", text):
        text, part = found[1] or found[6], int(found[2] or found[3] or found[4] or found[5])
    # Two names for one year, as in 2007(平成19)年 and 平成31年/令和元年, must agree.
    names = [name for name in re.split(r"[()/・]", text) if name.strip(" 年")]
    years = {_year(name) for name in names}
    year = years.pop() if len(years) == 1 else None
    return None if year is None else Period(year, part)


def calendar_period(cell: str) -> Period | None:
    """A period that can be told from a count or a code, as one in a heading must be."""
    found = period(cell)
    return found if found and 1900 <= found.year <= 2200 else None


def _year(text: str) -> int | None:
    text = re.sub(r"^fy|年度?$", "", text.replace(" ", ""))
    if re.fullmatch(r"(\d{1,4}|[12],\d{3})([.,]00?)?", text):
        return int(re.sub(r"[.,]00?$", "", text).replace(",", ""))
    found = re.fullmatch(r"(\D+?)\.?(\d{1,2}|元)", text)
    if not found or found[1] not in _ERAS:
        return None
    before, length = _ERAS[found[1]]
    number = 1 if found[2] == "元" else int(found[2])
    return before + number if 1 <= number <= length else None


def quarter(cell: str) -> int:
    found = re.fullmatch(rf"0?([1-4])(?:[.,]0+)?|{_QUARTER}", unmarked(cell).lower())
    if not found:
        raise InputError(f"{shown(cell)} is not a quarter from 1 to 4")
    return int(next(filter(None, found.groups())))
