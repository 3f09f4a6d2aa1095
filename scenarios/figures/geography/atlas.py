"""Where the regions lie on paper, in kilometres, and the outlines of Japan's prefectures.

The outlines are from Natural Earth (public domain), with the Amami islands and Nagashima
reassigned to Kagoshima.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from abm import Scenario
from analytic.inputs import Array
from scenarios.figures.style import GREY

_KM_PER_DEGREE = 111.2
# In degrees east and north. The south-western islands move to an inset in the Sea of Japan, and
# the Pacific's remote islands are left out.
_MAINLAND_SOUTH, _INSET_EAST, _INSET_SHIFT = 29.9, 130.5, (5.6, 15.6)
_INSET_EDGE = [(128.3, 39.3), (133.0, 39.3), (136.3, 42.3), (136.3, 44.6)]
_FRAME = [(128.0, 29.9), (146.0, 45.7)]
_OKINAWA = "47"


def has_positions(scenario: Scenario) -> bool:
    regions = scenario.regions
    return scenario.in_japan or not np.isnan([(one.lon, one.lat) for one in regions]).any()


def positions(scenario: Scenario) -> Array:
    """Each region's x and y. Regions that were given no position stand in a ring."""
    degrees = np.array([(region.lon, region.lat) for region in scenario.regions])
    if scenario.in_japan:
        offices = np.array([_offices()[region.code] for region in scenario.regions])
        return _in_japan(offices + np.where(offices[:, 1:] < _MAINLAND_SOUTH, _INSET_SHIFT, 0))
    if not has_positions(scenario):
        angles = np.linspace(0, 2 * np.pi, len(degrees), endpoint=False)
        return np.column_stack([np.sin(angles), np.cos(angles)])
    # Longitudes are taken from the first region's, so that the date line splits nothing.
    degrees[:, 0] = (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180
    return _projected(degrees, degrees[:, 1].mean())


def draw_japan(axes: Axes, scenario: Scenario, **look: Any) -> PathCollection:
    """The prefectures in the scenario's order, with Okinawa in an inset."""
    shapes = PathCollection([_outlines()[region.code] for region in scenario.regions], **look)
    axes.add_collection(shapes, autolim=False)
    draw_inset_edge(axes)
    axes.update_datalim(frame_of_japan())
    return shapes


def draw_inset_edge(axes: Axes) -> None:
    axes.plot(*_in_japan(np.array(_INSET_EDGE)).T, color=GREY, linewidth=0.6, zorder=0)


def okinawa(scenario: Scenario) -> int:
    """Its place among the regions."""
    return [region.code for region in scenario.regions].index(_OKINAWA)


def frame_of_japan() -> Array:
    """The lower left and upper right corners of the whole map."""
    return _in_japan(np.array(_FRAME))


def finish_map(axes: Axes, margin: float = 0.01) -> None:
    axes.margins(margin)
    axes.set_aspect("equal")
    axes.set_axis_off()


def pushed_apart(centres: Array, radii: Array) -> Array:
    """Circles near their places that do not overlap (after Dorling 1996)."""
    count = len(centres)
    # The nudge parts circles that share a place.
    angles = 2.4 * np.arange(count)
    moved = centres + 1e-3 * radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    room = radii[:, None] + radii
    np.fill_diagonal(room, 0)
    # The smaller of two circles gives way more.
    yielding = radii**2 / (radii[:, None] ** 2 + radii**2)
    for pull in np.r_[np.linspace(0.1, 0, 120), np.zeros(120)]:
        moved += pull * (centres - moved)
        apart = moved[:, None] - moved
        distances = np.hypot(apart[..., 0], apart[..., 1]) + 1e-12
        pushes = yielding * np.maximum(room - distances, 0) / distances
        moved += 0.7 * (pushes[..., None] * apart).sum(axis=1)
    return np.asarray(moved)


def _projected(degrees: Array, latitude: float) -> Array:
    return degrees * (np.cos(np.radians(latitude)), 1) * _KM_PER_DEGREE


def _in_japan(degrees: Array) -> Array:
    return _projected(degrees, 37.0)


@cache
def _offices() -> dict[str, tuple[float, float]]:
    from scenarios.reading import prefectures

    return {row.code: (row.lon, row.lat) for row in prefectures().itertuples()}


@cache
def _outlines() -> dict[str, Path]:
    text = (files("scenarios") / "data" / "prefecture-outlines.geojson").read_text("utf-8")
    outlines = {}
    for feature in json.loads(text)["features"]:
        geometry = feature["geometry"]
        many = geometry["type"] == "MultiPolygon"
        rings = []
        for polygon in geometry["coordinates"] if many else [geometry["coordinates"]]:
            for ring in map(np.array, polygon):
                if ring[:, 1].max() > _MAINLAND_SOUTH:
                    rings.append(Path(_in_japan(ring), closed=True))
                elif ring[:, 0].max() < _INSET_EAST:
                    rings.append(Path(_in_japan(ring + _INSET_SHIFT), closed=True))
        outlines[feature["properties"]["code"]] = Path.make_compound_path(*rings)
    return outlines
