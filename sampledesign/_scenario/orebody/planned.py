"""Holes that the user has planned in a solid: completed, and held to the rules of new ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Booleans, Floats
from ..._drilling.holes import Driller
from ..._errors import InputError
from ..._files.composites import Assays
from ..._files.drillholes.reading import DrillholeSet, Hole
from ..._geometry.packing import close_pairs
from ..._geometry.solid import Solid
from ..._geometry.topography import Topography
from ..._messages import counted, figure, listed, shown
from ..._model.orebody import Rig
from ..._model.site import Site
from ..drilling_tables import DrillingTable
from ..schema import Scenario
from .rig import rig_on

_OFF_THE_GROUND = 0.02  # of a hole's length: a surface or a pad may be off by that much
_SAME_WAY = np.cos(np.radians(0.75))  # the rig is set in whole degrees
_MOST_NAMED = 50


def completed(
    holes: DrillholeSet, scenario: Scenario, rig: Rig | None, solids: Sequence[Solid]
) -> DrillholeSet:
    """A planned hole with no z stands on the ground, and one with no length passes the solid."""
    limits = rig or rig_on(scenario, Topography.level(0.0))

    def complete(hole: Hole) -> Hole:
        trace = hole.trace
        if np.isnan(trace.collar[2]):
            if rig is None:
                raise InputError(
                    f"[drillholes] planned: {shown(hole.name)} has no z, and nothing says where "
                    "the ground is. Give its z, or surface under [drilling]."
                )
            height = rig.surface.elevation(trace.collar[None, :2])
            trace = replace(trace, collar=np.append(trace.collar[:2], height))
        if not trace.length:
            ends = [solid.chords(trace.collar[None], trace.directions[0]).end for solid in solids]
            if (last := np.concatenate(ends).max(initial=0.0)) > 0:
                trace = replace(trace, length=min(last + limits.overrun, limits.max_length))
        return replace(hole, trace=trace, assays=Assays.throughout(trace.length))

    return replace(holes, holes=tuple(complete(h) if h.is_planned else h for h in holes.holes))


def breaches(site: Site, scenario: Scenario) -> list[str]:
    """A warning for each planned hole that a design could not have, with every reason."""
    assert site.orebody is not None
    orebody, table = site.orebody, scenario.drilling or DrillingTable()
    names = [name for name in orebody.traces if name in orebody.composites.planned]
    if not names:
        return []
    rig = orebody.rig or rig_on(scenario, Topography.level(0.0))
    driller = Driller(site, rig, [rig.min_angle or 0.0] * len(site.zones))
    collars, toes = np.array([orebody.traces[name][[0, -1]] for name in names]).transpose(1, 0, 2)
    lengths = np.linalg.norm(toes - collars, axis=1)
    ways = (toes - collars) / lengths.clip(1e-300)[:, None]
    found: dict[str, list[str]] = {name: [] for name in names}

    def note(breaks: Booleans, words: str, amounts: Floats | None = None) -> None:
        for row in np.flatnonzero(breaks):
            found[names[row]].append(words.format("" if amounts is None else figure(amounts[row])))

    if rig.pads:
        gaps = np.linalg.norm(collars[:, None] - rig.pads.points, axis=2).min(axis=1)
        note(gaps > _OFF_THE_GROUND * lengths, "is {} from the nearest of the pads", gaps.round(1))
    elif orebody.rig:
        heights = (collars[:, 2] - rig.surface.elevation(collars)).round(1)
        # Between and beyond the collars that it is drawn through, the ground is only a guess.
        slack = _OFF_THE_GROUND * lengths + (not table.surface) * np.ptp(rig.surface.vertices[:, 2])
        note(heights > slack, "starts {} above the surface", heights)
        note(heights < -slack, "starts {} below the surface", -heights)
    note(driller.is_excluded(collars), "starts on ground that exclude bars")
    azimuths, dips = driller.bearings(ways)
    nearest_azimuths, nearest_dips = driller.allowed(azimuths, dips)
    for key, own, nearest in (
        ("azimuth", azimuths, driller.directions(nearest_azimuths, dips)),
        ("dip", dips, driller.directions(azimuths, nearest_dips)),
    ):
        if key in table.model_fields_set:
            astray = (np.sum(nearest * ways, axis=1) < _SAME_WAY) & (lengths > 0)
            note(astray, f"has {key} {{}}, outside the rig's", own.round(1))
    note(lengths > rig.max_length * (1 + 1e-6), "is {} long, over max_length", lengths.round(1))
    cut = set(zip(orebody.composites.holes, orebody.composites.zone_index.tolist(), strict=True))
    grazing = [
        driller.grazes(ways, zone) & [(name, zone) in cut for name in names]
        for zone in range(len(site.zones))
    ]
    note(np.any(grazing, axis=0), "meets the solid at under min_angle")
    note(_crowded(driller, collars), "starts within min_distance of another collar")
    return _warnings({name: reasons for name, reasons in found.items() if reasons})


def _crowded(driller: Driller, collars: Floats) -> Booleans:
    """Each planned collar is among the driller's old ones, and holes may share a pad."""
    own, other = close_pairs(collars[:, :2], driller.min_distance, driller.old_collars).T
    if driller.rig.pads:
        own = own[(collars[own, :2] != driller.old_collars[other]).any(axis=1)]
    return np.bincount(own, minlength=len(collars)) > (driller.rig.pads is None)


def _warnings(reasons: dict[str, list[str]]) -> list[str]:
    """Holes that break the rules alike share one."""
    holes: dict[str, list[str]] = {}
    for name, own in reasons.items():
        holes.setdefault("; ".join(own), []).append(name)
    notes = [
        f"Planned {'hole' if len(own) == 1 else 'holes'} {listed(own, _MOST_NAMED)} cannot be "
        f"drilled under the rules, but {'is' if len(own) == 1 else 'are'} counted: "
        f"{'it' if len(own) == 1 else 'each'} {words}."
        for words, own in holes.items()
    ]
    if len(notes) > _MOST_NAMED:
        rest = [name for own in list(holes.values())[_MOST_NAMED:] for name in own]
        notes[_MOST_NAMED:] = [f"So with {counted(len(rest), 'more hole')}: {listed(rest)}."]
    return notes
