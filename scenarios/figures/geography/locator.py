"""A small map of all Japan, for the corner of a map that shows only a part."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from abm import Scenario
from analytic.inputs import Array
from scenarios.figures.geography import atlas
from scenarios.figures.style import GREY, INK, MUTED


def add_locator(axes: Axes, scenario: Scenario, obstacles: Array, *, size: float) -> None:
    """Name Okinawa on the map if it shows every prefecture, and otherwise on a small one.

    That is `size` kilometres wide, and goes in the corner furthest from the `obstacles`.
    """
    view, offices = axes.viewLim.frozen(), atlas.positions(scenario)
    home = offices[atlas.okinawa(scenario)]
    if all(view.contains(x, y) for x, y in offices):
        if np.linalg.norm(obstacles - home, axis=1).min() > size / 4:
            _name_okinawa(axes, home)
        return

    low, high = atlas.frame_of_japan()
    extent = size * (high - low) / (high - low)[0]
    corners = view.min + np.array(list(product((0, 1), (1, 0)))) * (view.size - extent)
    outside = np.abs(obstacles - (corners + extent / 2)[:, None]) - extent / 2
    x, y = corners[outside.max(axis=2).min(axis=1).argmax()]
    # Above the land, and under any arrow or name that it cannot avoid.
    small = axes.inset_axes((x, y, *extent), transform=axes.transData, zorder=0.5)
    atlas.draw_japan(small, scenario, facecolors=GREY, ec=GREY, linewidths=0.3)
    small.add_patch(Rectangle((view.x0, view.y0), *view.size, fill=False, ec=INK, linewidth=0.8))
    small.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[])
    small.spines[:].set(visible=True, color=GREY)
    _name_okinawa(small, home)


def _name_okinawa(axes: Axes, home: Array) -> None:
    x, y = home
    axes.annotate(
        "Okinawa", (x, y), (3, 7), textcoords="offset points", ha="right", size=6.5, color=MUTED
    )
