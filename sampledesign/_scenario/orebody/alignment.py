"""Whether a variogram lies in the plane of its vein. A wrong sign turns it across."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ..._messages import figure, shown
from ..._model.compass import azimuth_of, by_compass, on_axes
from ..._model.site import Site
from ..._variogram.structure import Structure

_SHORTENED = 2.0  # times: a smaller loss of range in the plane may well be meant
_ALONG = np.cos(np.radians(45))


def alignment_notes(site: Site) -> list[str]:
    notes = []
    for zone in site.zones:
        if zone.solid is None or (normal := zone.solid.normal) is None:
            continue
        where = f"zone {shown(zone.name)}" if site.zoned else "the solid"
        for part in by_compass(zone.variogram, site.frame).structures:
            if finding := _finding(site, part, normal):
                notes.append(f"The variogram's shortest axis lies along {where}, {finding}")
                break
    return notes


def _finding(site: Site, part: Structure, normal: Floats) -> str:
    def to_unit(own: Structure) -> Floats:
        return on_axes(own, site.frame).structures[0]._to_unit(3)

    def shortest_in_plane(own: Structure) -> float:
        return 1 / float(np.linalg.norm(to_unit(own) @ (np.eye(3) - np.outer(normal, normal)), 2))

    _, stretches, axes = np.linalg.svd(to_unit(part))
    given, best = shortest_in_plane(part), 1 / stretches[1]
    if best < _SHORTENED * given:
        return ""
    dip, towards = np.degrees(np.arccos(abs(normal[2]))), azimuth_of(-normal[:2], site.frame)
    finding = (
        f"which dips {dip:.0f}° towards {towards:.0f}°. Its range in that plane is then as much as "
        f"{figure(float(f'{best / given:.2g}'))} times shorter, and the margins are wider for it."
    )
    for key in ("dip", "rake"):
        angle = getattr(part, key) or 0.0
        if angle and shortest_in_plane(replace(part, **{key: -angle})) > _SHORTENED * given:
            sign = " A variogram's dip is negative downward." * (key == "dip")
            return f"{finding}{sign} Was {key} = {-angle:g} meant, and not {angle:g}?"
    if abs(axes[0] @ normal) > _ALONG:
        return ""
    return (
        f"{finding} To lay it in the plane, give the ranges down the dip, along the strike and "
        f"across, with azimuth = {towards:.0f} and dip = {0 - round(dip):.0f}."
    )
