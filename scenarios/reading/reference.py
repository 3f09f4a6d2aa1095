"""The reference page, made from the declarations of the parameters.

`python -m scenarios.reading.reference > docs/parameters.md` writes the page.
"""

import sys

from abm.parameters.sections.document import DECLARED, Document, section_of
from abm.parameters.sections.people import Place
from abm.parameters.values.curves import Curve, Step
from abm.parameters.values.declaration import Section
from scenarios.reading.comments import heading, literal

_INTRODUCTION = """\
# Parameters

<!-- Written by: python -m scenarios.reading.reference > docs/parameters.md -->

Every key of a scenario file. [Scenario files](scenarios.md) explains schedules, aimed rates, arms
and sweeps. Symbols are those of the papers.
"""


def _table(section: type[Section], keys: list[str] | None = None) -> str:
    lines = ["| Key | Meaning | Symbol | Unit | Values | Default |", "|---|---|---|---|---|---|"]
    defaults = section.defaults()
    for key in keys or section.declared():
        declared = section.declared()[key]
        default = "required" if key not in defaults else ""
        if defaults.get(key) not in (None, {}, ""):
            default = f"`{literal(defaults[key])}`"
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
