"""The look that every figure shares. Nothing here changes the user's matplotlib settings.

Decorate a drawing function with `@styled`, and start it with `new_figure()`.
"""

import functools
import io
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, PURPLE, SKY = "#E69F00", "#CC79A7", "#56B4E9"
INK, MUTED, GREY, PALE = "#1B1F24", "#57606A", "#979EA7", "#E6E9EC"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
#: Shapes and dashes repeat what colour says, for black-and-white paper.
MARKERS = ("o", "s", "^", "D", "v", "P")
DASHES = ("-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))

#: Sizes in inches. Two panels fit across a page, and one across a phone.
PANEL = (4.2, 3.2)
WIDE = (8.4, 5.0)

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def japanese_font() -> Path:
    """IPAex Gothic. Its package is not imported, since that would restyle all of matplotlib."""
    package = find_spec("matplotlib_fontja")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("hivabm needs the package matplotlib-fontja")
    return Path(package.origin).parent / "fonts" / "ipaexg.ttf"


@functools.cache
def _settings() -> Any:
    fontManager.addfont(japanese_font())
    return {
        "font.family": ["DejaVu Sans", "IPAexGothic"],
        "font.size": 9,
        # A name such as "$x^$" is text, not a formula.
        "text.parse_math": False,
        "text.usetex": False,
        "text.color": INK,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.edgecolor": MUTED,
        "axes.linewidth": 0.7,
        "axes.labelcolor": INK,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": PALE,
        "grid.linewidth": 0.7,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "xtick.labelsize": 8.5,
        "ytick.labelsize": 8.5,
        "lines.linewidth": 1.6,
        "legend.frameon": False,
        "legend.fontsize": 8,
        "legend.columnspacing": 1.2,
        "legend.handletextpad": 0.5,
        "figure.facecolor": "white",
        "savefig.dpi": 200,
        "svg.fonttype": "path",
        "svg.hashsalt": "hivabm",
        "pdf.fonttype": 42,
    }


def styled(draw: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Apply the shared style while `draw` runs."""

    @functools.wraps(draw)
    def with_style(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        with matplotlib.rc_context(_settings()):
            return draw(*arguments, **keywords)

    return with_style


class Picture(Figure):
    """A figure that shows itself in a notebook, without pyplot."""

    # Ticks are made only when the figure is drawn, so the style has to hold then too.
    @styled
    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def page_width(narrow: bool) -> float:
    """In inches: a whole page, or a phone and one column of a journal."""
    return PANEL[0] if narrow else WIDE[0]


@styled
def new_figure(size: tuple[float, float] = PANEL) -> Figure:
    """An empty figure that lays itself out."""
    figure = Picture(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    return figure
