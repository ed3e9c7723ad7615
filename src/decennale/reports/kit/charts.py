"""Charts as plain values: layers over two axes. The page draws them in its language.

Along x go numbers, dates, or text (one slot for each distinct text, in order of appearance). A
layer with a ``name`` enters the legend. ``color`` is a place in the house palette: layers that
give none take the next one, and those that give the same one match.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from decennale.reports.kit.formats import NUMBER, Format

PALETTE = (
    *("#1f4e79", "#d9822b", "#3a9188", "#b5443c", "#7d62a8"),
    *("#8a949e", "#6fa8d6", "#8c6d3f", "#8fae3e", "#cf7fa8"),
)
NAVY, ORANGE, TEAL, RED, PURPLE, GREY, SKY = range(7)


@dataclass(frozen=True, eq=False)
class Line:
    """A missing value leaves a gap. With ``steps``, each value holds until the next x."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    _: KW_ONLY
    color: int | None = None
    dashed: bool = False
    markers: bool = False
    steps: bool = False


@dataclass(frozen=True, eq=False)
class Scatter:
    """Any number of points: those that would hide one another are drawn once."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    _: KW_ONLY
    color: int | None = None


@dataclass(frozen=True, eq=False)
class Band:
    """A shaded range. It leaves its colour to the next layer, usually its central line."""

    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    name: str = ""
    _: KW_ONLY
    color: int | None = None


@dataclass(frozen=True, eq=False)
class Bars:
    """Series by name, side by side or stacked; negative parts stack downwards."""

    x: ArrayLike
    series: Mapping[str, ArrayLike]
    _: KW_ONLY
    stacked: bool = False
    color: int | None = None  # of the first series; the others follow


@dataclass(frozen=True, eq=False)
class Histogram:
    """As ``numpy.histogram`` returns it: one more edge than heights."""

    heights: ArrayLike
    edges: ArrayLike
    name: str = ""
    _: KW_ONLY
    color: int | None = None


@dataclass(frozen=True, eq=False)
class Waterfall:
    """The first and last values are levels; those between are the steps from one to the other.

    Colours say that a fall is good news and a rise bad, unless the chart is ``neutral``.
    """

    names: Sequence[str]
    values: ArrayLike
    _: KW_ONLY
    neutral: bool = False


@dataclass(frozen=True)
class Rule:
    """A dashed reference: upright at ``x``, level at ``y``, or, given neither, the line y = x."""

    name: str = ""
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    color: int = GREY


Layer = Line | Scatter | Band | Bars | Histogram | Waterfall | Rule


@dataclass(frozen=True)
class Axis:
    """Give years the format ``YEAR``, which keeps ticks whole and without a separator."""

    title: str = ""
    format: Format = NUMBER
    _: KW_ONLY
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True)
class Chart:
    title: str
    layers: Sequence[Layer]
    _: KW_ONLY
    x: Axis = Axis()
    y: Axis = Axis()
    note: str = ""
