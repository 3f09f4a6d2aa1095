"""What the declarations of the parameters say, as a page and as comments.

`python -m scenarios.reading.reference > docs/parameters.md` writes the page.
"""

import json
import sys
import textwrap
from typing import Any

from abm.parameters.sections.document import DECLARED, DEFAULTS, Document, section_of
from abm.parameters.sections.people import Place
from abm.parameters.values.curves import Curve, Step
from abm.parameters.values.declaration import Parameter, Section
from abm.parameters.values.kinds import ListOf

_INTRODUCTION = """\
# Parameters

<!-- Written by: python -m scenarios.reading.reference > docs/parameters.md -->

Every key of a scenario file. [Scenario files](scenarios.md) explains schedules, aimed rates, arms
and sweeps. Symbols are those of the papers.
"""


def comment(parameter: Parameter) -> list[str]:
    """The lines that go above a key or a section in a new file."""
    notes = ", ".join(filter(None, (parameter.symbol, parameter.unit)))
    text = f"{parameter.meaning} ({notes})" if notes else parameter.meaning
    return textwrap.wrap(text, 100, initial_indent="# ", subsequent_indent="# ")


def example(key: str) -> str:
    """A value for a dotted key, in TOML."""
    return DECLARED[key].example or _toml(DEFAULTS[key])


def heading(name: str) -> str:
    is_list = isinstance(Document.declared()[name].kind, ListOf)
    return f"[[{name}]]" if is_list else f"[{name}]"


def _toml(value: Any) -> str:
    return json.dumps(value).removesuffix(".0")


def _table(section: type[Section], keys: list[str] | None = None) -> str:
    lines = ["| Key | Meaning | Symbol | Unit | Values | Default |", "|---|---|---|---|---|---|"]
    defaults = section.defaults()
    for key in keys or section.declared():
        declared = section.declared()[key]
        default = "required" if key not in defaults else ""
        if defaults.get(key) not in (None, {}, ""):
            default = f"`{_toml(defaults[key])}`"
        cells = (
            f"`{key}`",
            declared.meaning,
            declared.symbol,
            declared.unit,
            declared.kind,
            default,
        )
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(lines) + "\n"


def reference_page() -> str:
    """The text of docs/parameters.md."""
    top = [key for key in DECLARED if "." not in key and key != "sweep"]
    parts = [_INTRODUCTION, "## The run\n", _table(Document, top)]
    for name, declared in Document.declared().items():
        if name in top:
            continue
        is_optional = Document.defaults().get(name, False) is None
        parts += [
            f"## `{heading(name)}`\n",
            declared.meaning + " Off if left out." * is_optional + "\n",
        ]
        if section := section_of(declared.kind):
            parts.append(_table(section))
    for title, inner in (("A curve", Curve), ("A step of a profile", Step), ("A region", Place)):
        parts += [f"## {title}\n", _table(inner)]
    return "\n".join(parts)


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())
