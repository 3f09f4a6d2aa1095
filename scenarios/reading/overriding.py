"""One change that a user makes to a file's scenario, by `--set` or by `changes`."""

import logging
from typing import Any

from abm.parameters.changes import changed, split_key
from abm.parameters.errors import BadValueError, under
from abm.parameters.sections.document import SWITCHES
from abm.parameters.sections.studies import flat_sweep


def overridden(data: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    """The data with the change made, and with no sweep left that would undo it."""
    parts = split_key(key)
    if isinstance(value, str) and value.lower() == "off" and _can_be_off(parts):
        value = None
    elif hasattr(value, "columns"):
        if key != "population.regions":
            raise BadValueError("cannot be a DataFrame; give the path of its file", key)
        value = value.dropna(axis=1, how="all").to_dict("records")
    if parts[0] == "sweep" and len(parts) == 2 and value is None:
        return _without_axes(data, [parts[1]])
    if undoing := _axes_that_undo(data, key, removed=value is None):
        logging.getLogger(__name__).warning(
            "Note: the sweep leaves out %s, since it would undo your change.", ", ".join(undoing)
        )
        data = _without_axes(data, undoing)
    return changed(data, {key: value})


def _can_be_off(parts: list[str]) -> bool:
    """Elsewhere, taking a key away would bring its default, which is not "off"."""
    return parts[0] in SWITCHES if len(parts) == 1 else parts[:-1] in (["arms"], ["sweep"])


def _axes(data: dict[str, Any]) -> dict[str, Any]:
    with under("sweep"):
        return flat_sweep(data.get("sweep", {}))


def _axes_that_undo(data: dict[str, Any], key: str, *, removed: bool) -> list[str]:
    parts, undoing = split_key(key), []
    for axis in _axes(data) if parts[0] != "sweep" else ():
        swept = split_key(axis)
        if swept == parts or (removed and swept[: len(parts)] == parts):
            undoing.append(axis)
        elif parts[: len(swept)] == swept:
            raise BadValueError(f"would be lost, since the sweep sets the whole of {axis}", key)
    return undoing


def _without_axes(data: dict[str, Any], names: list[str]) -> dict[str, Any]:
    axes = _axes(data)
    for name in names:
        if axes.pop(name, None) is None:
            raise BadValueError("is not in the sweep", name)
    if not any(isinstance(axis, dict) for axis in axes.values()):
        axes.pop("samples", None)
    return data | {"sweep": axes}
