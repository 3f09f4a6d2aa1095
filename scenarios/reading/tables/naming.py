"""Which region a row or a column is about."""

from collections.abc import Sequence

from abm.parameters import InputError, Scenario
from abm.parameters.errors import shown
from abm.parameters.values.places import PREFECTURES, Names, prefecture_code
from scenarios.reading.tables.cells import unmarked


def known_regions(names: Sequence[str] | None) -> Names:
    """The given regions, or else the prefectures."""
    if names is None:
        return Names("prefecture", list(PREFECTURES.values()), list(PREFECTURES))
    return Names("region", list(names), list(names))


def region_finder(scenario: Scenario) -> Names:
    return Names("region", scenario.region_names, [region.code for region in scenario.regions])


def standard_name(cell: str) -> str:
    """A prefecture's English name however it is spelt, and any other name as it is."""
    return PREFECTURES.get(prefecture_code(unmarked(cell)) or "", cell)


def find_region(known: Names, *, name: str, code: str = "") -> str:
    if not name and not code:
        raise InputError(f"the {known.noun} is empty")
    found = known.find(unmarked(name or code))
    if known.noun == "prefecture" and prefecture_code(code) not in (None, prefecture_code(found)):
        raise InputError(f"the code {shown(code)} is {standard_name(code)}, not {found}")
    return found
