"""Telling zones apart on a map: their colours, and labels that keep clear of each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..._arrays import Floats
from .. import palette
from .layout import MapLayout

MOST_LABELLED = 40
"""The labels of more zones would cover the map."""
_LETTER_WIDTH, _LINE_HEIGHT = 0.115, 0.21
"""Inches, at the large size that a phone gives the lettering."""
_MOST_HOLES_AVOIDED = 300
"""Among more holes there is no gap for a label to find."""
_CLEAR_OF_HOLES = 0.7
"""In half-sizes of a label: a hole may touch its edge, but not its lettering."""
_SPOTS, _LEAST_ROOM_DIVISOR, _PULL_TO_CENTRE = 19, 3, 0.01
"""An odd grid of spots includes the middle. One that avoids holes must keep a third of the most
room from the border, and ties go to the middle."""


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float


def zone_colours(shapes: Sequence[shapely.Geometry], nearness: float) -> list[str]:
    """A colour for each zone while they last; after that, none shared with a neighbour."""
    if len(shapes) == 1:
        return [palette.GROUND]
    fills = palette.ZONE_FILLS
    if len(shapes) <= len(fills):
        return list(fills[: len(shapes)])
    tree = shapely.STRtree(shapes)
    colours: list[str] = []
    for index, shape in enumerate(shapes):
        neighbours = tree.query(shape, predicate="dwithin", distance=nearness)
        taken = [colours[other] for other in neighbours if other < index]
        colours.append(min(fills, key=taken.count))
    return colours


def zone_labels(
    names: Sequence[str], shapes: Sequence[shapely.Geometry], holes: Floats, layout: MapLayout
) -> list[Label]:
    """The zones' names where they all fit; otherwise their numbers, for the legend to explain."""
    if len(names) > MOST_LABELLED:
        return []
    labels = _place(names, shapes, holes, layout)
    if not _crowded(labels, layout):
        return labels
    # "zone 1" and "zone 2" shorten to their own numbers, which need no explaining.
    stems, _, endings = zip(*(name.rpartition(" ") for name in names), strict=True)
    if len(set(stems)) == 1 and all(0 < len(ending) <= 3 for ending in endings):
        return _place(endings, shapes, holes, layout)
    return _place([str(index + 1) for index in range(len(names))], shapes, holes, layout)


def _place(
    texts: Sequence[str], shapes: Sequence[shapely.Geometry], holes: Floats, layout: MapLayout
) -> list[Label]:
    return [
        Label(text, *_clearest_spot(shape, holes, _half_size(text, layout)))
        for text, shape in zip(texts, shapes, strict=True)
    ]


def _half_size(text: str, layout: MapLayout) -> Floats:
    return np.multiply([len(text) * _LETTER_WIDTH, _LINE_HEIGHT], layout.per_inch / 2)


def _clearest_spot(shape: shapely.Geometry, holes: Floats, half: Floats) -> tuple[float, float]:
    """The point in a zone where a label has most room, between the border and the holes."""
    west, south, east, north = shape.bounds
    x, y = np.meshgrid(np.linspace(west, east, _SPOTS), np.linspace(south, north, _SPOTS))
    spots = np.column_stack([x.ravel(), y.ravel()])
    spots = spots[shapely.contains_xy(shape, spots)]
    if not len(spots):
        inside = shape.representative_point()
        return inside.x, inside.y
    # In units of the label's own size, a distance of 1 means just touching.
    border = shapely.transform(shape.boundary, lambda points: points / half)
    room = shapely.distance(shapely.points(spots / half), border)
    holes = holes[((holes >= (west, south)) & (holes <= (east, north))).all(axis=1)]
    if 0 < len(holes) <= _MOST_HOLES_AVOIDED:
        gaps = np.abs((spots[:, None] - holes) / half).max(axis=2).min(axis=1)
        clear = (gaps > _CLEAR_OF_HOLES) & (room > room.max() / _LEAST_ROOM_DIVISOR)
        if clear.any():
            room = np.where(clear, np.minimum(room, gaps), -np.inf)
    off_centre = np.abs((spots - spots.mean(axis=0)) / (east - west, north - south)).sum(axis=1)
    best = spots[np.argmax(room - _PULL_TO_CENTRE * off_centre)]
    return best[0], best[1]


def _crowded(labels: Sequence[Label], layout: MapLayout) -> bool:
    centres = np.array([(label.x, label.y) for label in labels])
    halves = np.array([_half_size(label.text, layout) for label in labels])
    overlaps = (np.abs(centres[:, None] - centres) < halves[:, None] + halves).all(axis=2)
    on_sheet = layout.shows(np.vstack([centres - halves, centres + halves])).all()
    return bool(overlaps.sum() > len(labels) or not on_sheet)
