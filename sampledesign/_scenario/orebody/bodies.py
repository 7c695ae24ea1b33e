"""The solid of each zone, from wireframes and block models."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..._files.crs import is_geographic
from ..._files.layer import CrsClaim
from ..._files.limits import MAX_ZONES, refuse_beyond
from ..._files.notes import Notes
from ..._files.opening import locate
from ..._files.projection import Source
from ..._files.solids.blocks import BlockModel, read_block_model
from ..._files.solids.reading import Body, read_solids
from ..._files.table import Request
from ..._geometry.probing import Cloud, cloud_in
from ..._geometry.solid import Solid
from ..._messages import place, shown
from ..base_table import within
from ..schema import Scenario
from ..site_tables import BodyTable, DomainTable

_NOTED_OVERLAP, _MOST_OVERLAP = 0.001, 0.01  # of the smaller zone


@dataclass(frozen=True, eq=False)
class Bodies:
    read: dict[str, Body]
    clouds: dict[str, Cloud]
    sources: list[Source]
    model: BlockModel | None
    """The first block model, if there is one."""

    @property
    def solids(self) -> dict[str, Solid]:
        return {name: body.solid for name, body in self.read.items()}

    @property
    def files(self) -> list[Path]:
        return [file for body in self.read.values() for file in body.files]

    @property
    def size(self) -> float:
        return float(np.linalg.norm(np.ptp(self.bounds, axis=0)))

    @property
    def cloud(self) -> Cloud:
        parts = self.clouds.values()
        return Cloud(np.vstack([c.points for c in parts]), np.hstack([c.volumes for c in parts]))

    @property
    def bounds(self) -> np.ndarray:
        corners = np.vstack([solid.bounds for solid in self.solids.values()])
        return np.array([corners.min(axis=0), corners.max(axis=0)])


def read_bodies(scenario: Scenario, notes: Notes) -> Bodies:
    domain = scenario.domain
    tables: list[tuple[str, str, BodyTable]] = [("domain", "[domain]", domain)]
    if not domain.has_body:
        tables = [(zone.name, f"[[zones]] {shown(zone.name)}", zone) for zone in scenario.zones]
    solids: dict[str, Body] = {}
    models: dict[object, BlockModel] = {}
    sources = []
    for name, heading, table in tables:
        path = locate(table.solid or table.blocks or "", scenario._folder)
        with within(heading):
            if is_geographic(crs := table.crs or domain.crs):
                raise InputError(
                    f"crs = {shown(crs)} is in degrees, and a solid needs one unit on all three "
                    "axes: export it on the mine's grid, or in UTM."
                )
            found = _read(table, path, domain, models, notes)
        solids |= {label or name: solid for label, solid in found.items()}
        corners = np.vstack([body.solid.bounds for body in found.values()])
        _refuse_degrees(corners, heading, path.name, crs)
        claim = CrsClaim(unit=next(iter(found.values())).unit).overridden_by(crs)
        sources.append(Source(path.name, heading, corners[:, :2], claim))
    refuse_beyond(MAX_ZONES, len(solids), "zones", "[domain] zones_by", "Name a coarser one.")
    clouds = {name: cloud_in(body.solid) for name, body in solids.items()}
    bodies = Bodies(solids, clouds, sources, next(iter(models.values()), None))
    _check_overlaps(bodies, notes)
    return bodies


def _read(
    table: BodyTable,
    path: Path,
    domain: DomainTable,
    models: dict[object, BlockModel],
    notes: Notes,
) -> dict[str, Body]:
    if table.solid is not None:
        return read_solids(
            path, notes, layer=table.layer, where=table.where, zones_by=domain.zones_by,
            exact=bool(table.exact),
        )  # fmt: skip
    request = Request.of(dict(table) | {"where": None})
    if (key := repr((path, request, table.block_size, table.rotation))) not in models:
        models[key] = read_block_model(
            path, request, notes, block_size=table.block_size, rotation=table.rotation
        )
    is_stated = domain.density or getattr(table, "density", None)
    return models[key].bodies(table.where, domain.zones_by, with_density=not is_stated)


def _refuse_degrees(corners: np.ndarray, heading: str, name: str, crs: str | None) -> None:
    spans = np.ptp(corners, axis=0)
    fits = np.abs(corners[:, :2]).max() <= 360 and spans[:2].max() < 1
    if crs is None and fits and spans[2] > 20 * spans[:2].max():
        raise InputError(
            f"{heading}: {name} seems to be in degrees, being {spans[:2].max():.2g} across and "
            f"{spans[2]:.4g} high. A solid needs one unit on all three axes: export it on the "
            'mine\'s grid, or in UTM. If it is right as it is, set crs = "local".'
        )


def _check_overlaps(bodies: Bodies, notes: Notes) -> None:
    for pair in combinations(bodies.read, 2):
        small, large = sorted(pair, key=lambda name: bodies.read[name].solid.volume)
        cloud, solid = bodies.clouds[small], bodies.read[large].solid
        inside = ((cloud.points > solid.bounds[0]) & (cloud.points < solid.bounds[1])).all(axis=1)
        if not inside.any():
            continue
        inside[inside] = solid.contains(cloud.points[inside])
        if (share := cloud.share(inside)) <= _NOTED_OVERLAP:
            continue
        finding = (
            f"The zones {shown(small)} and {shown(large)} overlap: about {100 * share:.2g} % of "
            f"{shown(small)} lies in both, around {place(*cloud.typical(inside))}."
        ).replace("1e+02 %", "100 %")
        if share > _MOST_OVERLAP:
            raise InputError(
                f"{finding} That ore would count twice: cut one solid against the other in your "
                "modelling software, and export it again."
            )
        notes.append(f"{finding} It counts in each.")
