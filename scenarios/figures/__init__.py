"""Pictures of results. Each call takes `Results` and returns a matplotlib Figure.

from scenarios import figures

figures.bands(results, "hiv_reports").savefig("reports.pdf")

`interactive` alone returns a Bokeh layout.
"""

from typing import TYPE_CHECKING, Any

from scenarios.figures.ensemble.arms import arms, averted
from scenarios.figures.ensemble.curves import bands, care_cascade, diagnosis_ratios
from scenarios.figures.ensemble.sweeps import sensitivity, sweep
from scenarios.figures.geography.flows import flows
from scenarios.figures.geography.maps import circle_map, outline_map
from scenarios.figures.network.distributions import cluster_sizes, generation_times, offspring
from scenarios.figures.network.partners import partnerships
from scenarios.figures.network.tree import surveillance, tree

if TYPE_CHECKING:
    from scenarios.figures.network.interactive import interactive

__all__ = [
    "arms",
    "averted",
    "bands",
    "care_cascade",
    "circle_map",
    "cluster_sizes",
    "diagnosis_ratios",
    "flows",
    "generation_times",
    "interactive",
    "offspring",
    "outline_map",
    "partnerships",
    "sensitivity",
    "surveillance",
    "sweep",
    "tree",
]


def __getattr__(name: str) -> Any:
    # Bokeh is slow to import, and no other figure needs it.
    if name != "interactive":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from scenarios.figures.network.interactive import interactive

    return interactive
