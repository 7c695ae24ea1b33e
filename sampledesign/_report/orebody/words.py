"""Directions and holes in words."""

from itertools import pairwise

from ..._results.orebody import Collars
from ..numbers import as_given

_POINTS = (
    "N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW",
    "NNW",
)  # fmt: skip


def compass_point(azimuth: float) -> str:
    """
    >>> compass_point(327), compass_point(-90), compass_point(359)
    ('NNW', 'W', 'N')
    """
    return _POINTS[round(azimuth / 22.5) % len(_POINTS)]


def bearing(azimuth: float) -> str:
    """
    >>> bearing(57.2), bearing(-0.1)
    ('ENE (057°)', 'N (000°)')
    """
    return f"{compass_point(azimuth)} ({_azimuth(azimuth)})"


def angle(azimuth: float, dip: float) -> str:
    """
    >>> angle(327, 60), angle(10, 90), angle(45, -12.5)
    ('60° down towards 327°', 'vertical', '12.5° up towards 045°')
    """
    if dip == 90:
        return "vertical"
    slope = f"{as_given(round(abs(dip), 1))}° {'down' if dip > 0 else 'up'}" if dip else "level"
    return f"{slope} towards {_azimuth(azimuth)}"


def angles(collars: Collars) -> str:
    """The one angle of all the holes, or the span of their dips."""
    pairs = list(zip(collars.azimuth, collars.dip, strict=True))
    if len(each := {angle(*pair) for pair in pairs}) < 2:
        return "".join(each)
    towards = _arc([azimuth for azimuth, dip in pairs if dip < 90])
    return f"{dips(round(min(collars.dip)), round(max(collars.dip)))} towards {towards}"


def dips(least: float, most: float) -> str:
    """
    >>> dips(50, 90), dips(60, 60), dips(-20, 45), dips(-40, -10)
    ('50° to 90° down', '60° down', '20° up to 45° down', '10° to 40° up')
    """
    if least < 0 < most:
        return f"{as_given(-least)}° up to {as_given(most)}° down"
    ends = (f"{as_given(end)}°" for end in sorted({abs(least), abs(most)}))
    return f"{' to '.join(ends)} {'up' if least < 0 else 'down'}"


def _arc(azimuths: list[float]) -> str:
    """
    >>> _arc([10, 350, 5]), _arc([327, 327]), _arc([0, 120, 240])
    ('350°–010°', '327°', 'various azimuths')
    """
    ordered = sorted(azimuth % 360 for azimuth in azimuths)
    gap, end, start = max((b - a, a, b) for a, b in pairwise([*ordered, ordered[0] + 360]))
    if gap < 180:
        return "various azimuths"
    return "–".join(dict.fromkeys(map(_azimuth, (start, end))))


def _azimuth(azimuth: float) -> str:
    return f"{round(azimuth) % 360:03}°"
