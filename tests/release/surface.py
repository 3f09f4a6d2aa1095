"""What a user's program can rely on: names, arguments, commands, scenario keys and columns.

`surface.json` holds those of every release so far. `make pin` adds today's to it, and takes
nothing away. In a name, `call()` stands for what the call returns.
"""

import inspect
import json
import tempfile
from pathlib import Path

import typer

from abm.parameters.sections.document import Document, section_of
from abm.parameters.sections.people import Place
from abm.parameters.values.curves import Curve, Step
from docs.names import PACKAGES, is_ours, members, public, returned
from scenarios.commands import app
from tests.release.samples import columns

STORED = Path(__file__).with_name("surface.json")

#: The engines' other attributes, and Mesa's own, are their workings.
ENGINE_ATTRIBUTES = {
    "HivModel": {"now", "callback", "datacollector", "person_class"},
    "FastModel": {"now", "callback"},
    "Person": {"status", "partner", "paired_since", "on_prep", "stratum", "case"},
}
#: Shared among our own modules, and never in the manual.
INTERNAL = {
    *("casual_contact_of", "declared", "defaults", "entries", "free_place_for", "new_case"),
    *("next_person", "record_ended_pair", "trace"),
}


def promised(cls):
    names = members(cls) - INTERNAL
    if cls.__name__ in ENGINE_ATTRIBUTES:
        methods = {name for name in names if inspect.isroutine(getattr(cls, name, None))}
        return methods | names & ENGINE_ATTRIBUTES[cls.__name__]
    return names


def public_objects():
    """Each public name and its value, which is None for a field or an instance's attribute."""
    found = {}
    for package in PACKAGES.values():
        for module, values in public(package):
            found[module.__name__] = module
            found |= {f"{module.__name__}.{name}": value for name, value in values.items()}
    classes = {path: v for path, v in found.items() if inspect.isclass(v) and is_ours(v)}
    named = set(classes.values())
    for path, call in found.items():
        classes |= {f"{path}()": cls for cls in returned(call)[:1] if cls not in named}
    for path, cls in classes.items():
        found |= {f"{path}.{name}": getattr(cls, name, None) for name in promised(cls)}
    return found


def look_up(path):
    """The value of a public name today. Raises `AttributeError` if there is none."""
    first, *steps = path.split(".")
    value = PACKAGES[first]
    for step in steps:
        name = step.removesuffix("()")
        is_field = inspect.isclass(value) and name in members(value)
        value = getattr(value, name, None) if is_field else getattr(value, name)
        if step != name:
            value = next(iter(returned(value)), None)
    return value


def arguments(value):
    """A call's arguments as text, such as `a, b=, *, c=`, where `=` marks an optional one."""
    if not (inspect.isroutine(value) or inspect.isclass(value)) or not is_ours(value):
        return None
    if not callable(value):  # a person's `age` and the like, which `isroutine` takes for methods
        return None
    if inspect.isclass(value) and (issubclass(value, Exception) or hasattr(value, "__members__")):
        return None
    if hasattr(value, "model_rebuild"):
        value.model_rebuild()  # until its first use, pydantic gives a class the arguments `**data`
    words = []
    for each in inspect.signature(value).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        if each.name != "self":
            words.append(stars + each.name + "=" * (each.default is not each.empty))
    return ", ".join(words)


def commands(command=None, path="hivabm"):
    """Each command's arguments and flags, in the same form. Arguments go by their place."""
    command = command or typer.main.get_command(app)
    places = [p for p in command.params if p.param_type_name == "argument"]
    words = [f"argument{i}" + "=" * (not p.required) for i, p in enumerate(places, 1)] + ["*"]
    for option in (p for p in command.params if p not in places):
        words += [
            flag + "=" * (not option.required) for flag in option.opts + option.secondary_opts
        ]
    found = {path: ", ".join(words)}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def scenario_keys():
    """Each table of a scenario file, with its keys in the same form."""

    tables = {"the top": Document, "a curve": Curve, "a step": Step, "a region": Place}
    for name, declared in Document.declared().items():
        if section := section_of(declared.kind):
            tables[f"[{name}]"] = section
    return {
        name: ", ".join(["*", *(key + "=" * (key in table.defaults()) for key in table.declared())])
        for name, table in tables.items()
    }


def breaks(released, today):
    """Why a call that suited the `released` arguments may not suit those of `today`."""
    old, new = (text.split(", ") if text else [] for text in (released, today))

    def names(words):
        return [word.rstrip("=") for word in words if word != "*"]

    def by_place(words):
        return names(words[: next((i for i, w in enumerate(words) if w[0] == "*"), len(words))])

    found = [f"{name} is gone" for name in names(old) if name not in names(new)]
    found += [f"{w} is now required" for w in new if w[0] != "*" and w[-1] != "=" and w not in old]
    if by_place(new)[: len(by_place(old))] != by_place(old):
        found.append(f"the order was {', '.join(by_place(old))}")
    return found


def pin():
    with tempfile.TemporaryDirectory() as folder:
        today = {
            "names": {path: arguments(value) for path, value in public_objects().items()},
            "commands": commands(),
            "keys": scenario_keys(),
            "columns": {name: ", ".join(held) for name, held in columns(Path(folder)).items()},
        }
    stored = json.loads(STORED.read_text("utf-8")) if STORED.exists() else {}
    joined = {kind: stored.get(kind, {}) | entries for kind, entries in today.items()}
    STORED.write_text(json.dumps(joined, indent=1, sort_keys=True) + "\n", encoding="utf-8")


if __name__ == "__main__":
    pin()
