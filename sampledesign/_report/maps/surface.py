"""A value at each node as a coloured image, which weighs the same however many nodes there are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..._arrays import Floats, Integers
from ..._model.interval import normal_quantile
from ..._results.maps import NodeMap
from .. import palette
from ..classes import class_names, class_of_each, variances_before
from ..numbers import as_given, confidence, heading
from ..parts import LegendEntry

_PIXELS = 800
"""Along the site's longer side."""
_MOST_BANDS = 10
"""Bands, unlike a smooth ramp, can be read off in a grey print."""
_TAIL = 0.995
"""The scale ends at this quantile, so that a few wild nodes do not flatten the rest."""
_DOT = 9
"""Pixels: the radius of a node that is on no grid, and so speaks for no ground around it."""
_EVEN, _PROBES = 1.2, 2000
"""Nodes are on some grid if, among so many, the gaps differ by less than this ratio."""


@dataclass(frozen=True, eq=False)
class NodeImage:
    """Which node each pixel shows, from the south-west; one past the last where there is none."""

    nearest: Integers
    bounds: Floats

    @classmethod
    def of(cls, points: Floats, bounds: Floats, cell: tuple[float, float] | None) -> "NodeImage":
        size = bounds[2:] - bounds[:2]
        counts = np.maximum(np.round(_PIXELS * size / size.max()), 1).astype(int)
        east, north = (
            low + (np.arange(count) + 0.5) * side / count
            for low, side, count in zip(bounds[:2], size, counts, strict=True)
        )
        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        pixel = size.max() / _PIXELS
        reach = float(np.hypot(*cell)) if cell else _reach(tree, pixel)
        pixels = np.stack(np.meshgrid(east, north), axis=-1)
        return cls(tree.query(pixels, distance_upper_bound=max(reach, 2 * pixel))[1], bounds)

    def coloured(self, bands: Integers, colours: Sequence[str]) -> NDArray[np.uint8]:
        table = np.round(255 * to_rgba_array([*colours, "none"])).astype(np.uint8)
        return np.asarray(table[np.append(bands, len(colours))[self.nearest]])


def _reach(tree: KDTree, pixel: float) -> float:
    """How far a node's colour spreads, when the nodes are not in rows along x and y."""
    gaps = tree.query(tree.data[:: max(tree.n // _PROBES, 1)], k=[2, 4])[0]
    if np.isfinite(gaps).all():
        closest, widest = np.quantile(gaps[:, 0], [0.1, 0.9])
        if widest < _EVEN * closest:
            return float(np.median(gaps[:, 1]))
    return _DOT * pixel


@dataclass(frozen=True)
class ColourScale:
    heading: str
    colours: Sequence[str]
    labels: Sequence[str]
    """One for each edge of a band; some may be empty."""


@dataclass(frozen=True, eq=False)
class Surface:
    pixels: NDArray[np.uint8]
    bounds: Floats
    title: str = ""
    is_before: bool = False
    """Whether it is of the existing samples alone."""
    scale: ColourScale | None = None
    legend: Sequence[LegendEntry] = ()


def error_surfaces(image: NodeImage, nodes: NodeMap, noun: str, unit: str) -> list[Surface]:
    """The margins before, if there is a before, and after: on one scale."""
    stages = _stages(nodes)
    margins = [normal_quantile(nodes.confidence) * np.sqrt(variances) for _, variances in stages]
    edges = _edges(margins)
    ramp = colormaps["magma"](np.linspace(0.99, 0.27, len(edges) - 1))
    colours = [to_hex(colour) for colour in ramp]
    labels = _labels(edges)
    if max(map(np.nanmax, margins)) > edges[-1]:
        labels[-1] += "+"
    name = heading(f"Margin of a {noun} at {confidence(nodes.confidence)}", unit)
    scale = ColourScale(name, colours, labels)
    surfaces = []
    for (title, _), values in zip(stages, margins, strict=True):
        unknown = np.isnan(values)
        bands = np.where(unknown, len(colours), np.searchsorted(edges[1:-1], values))
        pixels = image.coloured(bands, [*colours, palette.UNKNOWN])
        legend = [LegendEntry("No estimate", "patch", palette.UNKNOWN)] if unknown.any() else []
        surfaces.append(Surface(pixels, image.bounds, title, title == "Before", scale, legend))
    return surfaces


def class_surfaces(image: NodeImage, nodes: NodeMap) -> list[Surface]:
    ramp = colormaps["viridis"](np.linspace(0.98, 0.68, len(nodes.classes)))
    colours = [*map(to_hex, ramp), palette.UNCLASSED]
    legend = [
        LegendEntry(name, "patch", colour)
        for name, colour in zip(class_names(nodes), colours, strict=True)
    ]
    return [
        Surface(
            image.coloured(class_of_each(nodes, variances), colours),
            image.bounds,
            title,
            title == "Before",
            legend=legend,
        )
        for title, variances in _stages(nodes)
    ]


def _stages(nodes: NodeMap) -> list[tuple[str, Floats]]:
    before, after = variances_before(nodes), np.array(nodes.variance)
    return [("", after)] if before is None else [("Before", before), ("After", after)]


def _edges(margins: Sequence[Floats]) -> Floats:
    low = min(float(np.nanmin(values)) for values in margins)
    high = max(float(np.nanquantile(values, _TAIL)) for values in margins)
    high = max(high, 1.01 * low) or 1.0  # Rounding is not worth a colour.
    return np.asarray(MaxNLocator(_MOST_BANDS, steps=[1, 2, 2.5, 5]).tick_values(low, high))


def _labels(edges: Floats) -> list[str]:
    """As many as fit on a phone, counted back from the last."""
    texts = [as_given(edge) for edge in edges]
    if not any("e" in text for text in texts):
        decimals = max(len(text.partition(".")[2]) for text in texts)
        texts = [f"{edge:,.{decimals}f}" for edge in edges]
    step = -(-len(texts) * (max(map(len, texts)) + 3) // 48)
    return [f"±{text}" * ((len(texts) - 1 - at) % step == 0) for at, text in enumerate(texts)]
