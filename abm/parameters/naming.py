"""Replace each spelling of a region or group by the name that the scenario gives it."""

from dataclasses import replace
from typing import Any

from abm.parameters.errors import BadValueError, shown, under
from abm.parameters.sections.document import Document
from abm.parameters.values.declaration import Section
from abm.parameters.values.places import Names
from abm.parameters.values.rates import Aimed


def with_own_names(document: Document) -> dict[str, Any]:
    """The document's entries, with every mention of a region or group matched."""
    places = document.population.regions or ()
    regions = Names("region", [place.name for place in places], [place.code for place in places])
    groups = Names("group", [group.name for group in document.groups])
    names_by_key = {"region": regions, "by_region": regions}
    names_by_key |= {"group": groups, "by_group": groups, "partners": groups}

    def matched(key: str, value: Any) -> Any:
        if key in names_by_key:
            with under(key):
                return _match(value, names_by_key[key])
        if not isinstance(value, Section | Aimed):
            return value
        with under(key):
            entries = {inner: matched(inner, item) for inner, item in value.entries().items()}
        if isinstance(value, Aimed):
            return replace(value, **entries)
        return value.model_copy(update=entries)

    entries = {key: matched(key, value) for key, value in document.entries().items()}
    with under("groups"):
        entries["groups"] = tuple(
            matched(f'"{group.name}"' if group.name in names_by_key else group.name, group)
            for group in document.groups
        )
    return entries


def _match(value: str | dict[str, Any], names: Names) -> str | dict[str, Any]:
    if isinstance(value, str):
        return names.find(value)
    table = {}
    for spelling, item in value.items():
        name = names.find(spelling)
        if name in table:
            raise BadValueError(f"the {names.noun} {shown(name)} is given twice")
        table[name] = item
    return table
