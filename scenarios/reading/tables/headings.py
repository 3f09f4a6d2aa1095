"""What a column holds, judged by its heading in English or Japanese."""

import re
from collections.abc import Collection

from abm.parameters import InputError
from abm.parameters.errors import shown
from scenarios.reading.tables.cells import unmarked
from scenarios.reading.tables.sheets import Row

#: The roles of columns that say what a row is about.
LABELS = ("year", "quarter", "code", "name", "kind")

# Each is matched whole, in lower case, without spaces, hyphens or words in brackets.
_HEADINGS = {
    "year": "(calendar|fiscal|report|reporting|diagnosis)?years?|yearof(report|diagnosis)"
    "|yr|fy|period|yearquarter|(報告|診断|暦)?年[次度]?|西暦年?|和暦",
    "quarter": "quarter|qtr|q|四半期",
    "code": "(pref|prefecture|region|area|jis)?(code|id)|(都道府県|地域|県)?(コード|番号)",
    "name": "(pref|prefectures?|regions?|area)(name)?|name|(都道府県|地域|県)名?|名称|名前|報告地",
    "kind": "type|kind|category|series|variable|stage|区分|種別|種類|診断区分",
    "hiv": "(new)?hiv(reports?|cases?|infections?|diagnoses|感染者?)?(報告)?(件?数)?|感染者数?",
    "aids": "(new)?(aids|エイズ)(reports?|cases?|patients?|diagnoses|患者)?(報告)?(件?数)?|患者数?",
    "reports": "(new|reported)?(reports?|cases?|counts?|number|value|n)"
    "|(新規)?(報告件?|件|人|症例)数|報告"
    "|hiv(and|[/+&・])?(aids|エイズ)(reports?|cases?|報告数)?|後天性免疫不全症候群",
    "population": "(total)?population|pop|people|size|総?人口|人口総?数",
    "lat": "lat|latitude|緯度|北緯",
    "lon": "lon|lng|long|longitude|経度|東経",
    "from": "from|origin|source|出発地?|発地|起点",
    "to": "to|destination|dest|target|到着地?|着地|目的地|終点",
    "hours": "(travel)?(time|hours?|timehours|minutes?|timeminutes)|(所要|移動)?時間|分",
    "note": "notes?|remarks?|comments?|備考|注",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _HEADINGS.items()}
_NOT_A_YEARS_COUNT = re.compile(r"cumul|累積|累計|%|\brate\b|\bper ?\d|割合|率|万対", re.IGNORECASE)
_TOTAL = re.compile(
    r"(grand|sub|national)?totals?(:|\d.*)?|sum|all(years|regions|prefectures|japan)?|japan(total)?"
    r"|national|nationwide|cumulative(total)?|(00)?全国(合?計)?|[合総小累]?計|総合計|総数|累積"
)


def _bare(cell: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\s_\-.]|^#", "", unmarked(cell[:200])).casefold()


def role(cell: str) -> str | None:
    """The role of a column with this heading, or of a row with this label."""
    bare = _bare(cell)
    found = next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(bare)), None)
    if found in ("hiv", "aids", "reports") and is_derived(cell):
        return None
    return found


def is_derived(cell: str) -> bool:
    """Whether a heading is of a running total or a rate, and so not of new reports."""
    return bool(_NOT_A_YEARS_COUNT.search(cell))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(_bare(cell)))


def columns(header: Row, wanted: Collection[str]) -> dict[str, int]:
    """The column of each wanted role that the header has. A role may not have two."""
    found: dict[str, int] = {}
    for column, cell in enumerate(header.cells):
        if (name := role(cell)) not in wanted or name is None:
            continue
        # A second name or year is the same in another language or calendar.
        if name in found and (name not in ("name", "year") or cell == header[found[name]]):
            raise InputError(
                f"row {header.number}: the columns {shown(header[found[name]])} and {shown(cell)} "
                "both look like the same thing; keep one"
            )
        if name not in found or cell.startswith("西暦"):  # the other may lack its era
            found[name] = column
    return found
