"""Finished cases, kept under a digest of everything that their result depends on."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from ... import __version__
from ..._files.scratch import clear_abandoned, move, scratch_folder
from ..._model.orebody import Orebody
from ..._model.site import Site


def key_of(study: str, site: Site) -> str:
    """It covers what was read from the files, so a changed outline, sample or node changes it."""
    settings = [
        __version__,
        study,
        site.resolved,
        site.frame.model_dump(),
        site.warnings,
        site.samples.ids,
        site.candidates.ids if site.candidates else None,
        [zone.name for zone in site.zones],
    ]
    if (body := site.orebody) is not None:
        pads = body.rig.pads if body.rig else None
        settings += [body.composites.holes, list(body.traces), pads.ids if pads else None]
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for geometry in (site.domain, site.excluded, *(zone.polygon for zone in site.zones)):
        digest.update(shapely.to_wkb(geometry))
    for numbers in _numbers_read(site):
        digest.update(b"none" if numbers is None else b"%d:" % numbers.size + numbers.tobytes())
    return digest.hexdigest()[:24]


def _numbers_read(site: Site) -> Iterator[np.ndarray | None]:
    yield from (site.samples.points, site.samples.values)
    yield site.map.nodes if site.map else None
    yield site.candidates.points if site.candidates else None
    for grid in site.trend.covariates:
        yield from (grid.centres, grid.cell, grid.values)
        yield from (np.array(list(grid.measured)), np.array(list(grid.measured.values())))
    if site.orebody is not None:
        yield from _numbers_of_solids(site, site.orebody)


def _numbers_of_solids(site: Site, body: Orebody) -> Iterator[np.ndarray | None]:
    for mesh in (*(zone.solid for zone in site.zones), body.rig.surface if body.rig else None):
        yield from (mesh.vertices, mesh.faces) if mesh else ()
    yield from (body.composites.points, body.composites.depths, body.composites.values)
    yield body.composites.cores
    yield from body.traces.values()
    yield body.rig.pads.points if body.rig and body.rig.pads else None
    yield body.blocks.parts.centres if body.blocks else None


def file_name(key: str) -> str:
    return f"{key}.json"


@dataclass(frozen=True)
class Checkpoints:
    folder: Path | None

    def read(self, key: str) -> bytes | None:
        if self.folder is None or not (self.folder / file_name(key)).is_file():
            return None
        return (self.folder / file_name(key)).read_bytes()

    def write(self, key: str, text: str) -> None:
        """Whole or not at all, even if the run is stopped."""
        if self.folder is None:
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(self.folder) as scratch:
            draft = scratch / file_name(key)
            draft.write_bytes(text.encode())
            move(draft, self.folder / file_name(key))
        clear_abandoned(self.folder)
