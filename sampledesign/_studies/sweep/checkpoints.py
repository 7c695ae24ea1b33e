"""Finished cases, kept under a digest of everything that their result depends on."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import shapely

from ... import __version__
from ..._files.scratch import move, scratch_folder
from ..._model.site import Site


def key_of(study: str, site: Site) -> str:
    """It covers what was read from the files, so a changed outline or sample changes it."""
    settings = [
        __version__,
        study,
        site.resolved,
        site.frame.model_dump(),
        site.warnings,
        site.samples.ids,
        [zone.name for zone in site.zones],
    ]
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for geometry in (site.domain, site.excluded, *(zone.polygon for zone in site.zones)):
        digest.update(shapely.to_wkb(geometry))
    for numbers in (site.samples.points, site.samples.values):
        digest.update(b"none" if numbers is None else numbers.tobytes())
    return digest.hexdigest()[:24]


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
