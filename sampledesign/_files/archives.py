"""Taking one layer out of a zip file."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from .._errors import InputError
from .gdal import FORMATS, plain_stem
from .layer import choose_layer
from .opening import open_archive

_FIRST_CHOICE = (".shp", ".gpkg")
"""Beside one of these, a KML or a drawing is usually the same layer again."""
_READ = (*FORMATS, ".geojson", ".topojson", ".kml", ".kmz", ".gpx", ".dxf", ".str")


@contextmanager
def unzipped(path: Path, layer: str | None) -> Iterator[tuple[Path, str | None]]:
    """A copy of the archive's layer file, with its parts; and the layer to take from that."""
    with tempfile.TemporaryDirectory() as scratch:
        with open_archive(path) as archive:
            members = {
                PurePosixPath(name.replace("\\", "/")): name
                for name in archive.namelist()
                if "__MACOSX" not in name and not name.endswith(("/", "\\"))
            }
            chosen, layer = _choose(list(members), layer, path.name)
            # The copies take names of ours, so that no name in the archive steers a path.
            is_folder = chosen not in members
            suffix = ".gdb" if is_folder else chosen.suffix.lower()
            copy = Path(scratch, plain_stem(chosen.stem) + suffix)
            if is_folder:
                copy.mkdir()
            for member, stored in members.items():
                if not re.fullmatch(r"\.[a-z0-9-]{1,12}", suffix := member.suffix.lower()):
                    continue
                if is_folder and member.parent == chosen:
                    (copy / (plain_stem(member.stem) + suffix)).write_bytes(archive.read(stored))
                elif not is_folder and member.with_suffix(chosen.suffix) == chosen:
                    copy.with_suffix(suffix).write_bytes(archive.read(stored))
        yield copy, layer


def _choose(
    members: list[PurePosixPath], layer: str | None, source: str
) -> tuple[PurePosixPath, str | None]:
    folders = list(dict.fromkeys(m.parent for m in members if m.suffix.lower() == ".gdbtable"))
    files = [member for member in members if member.suffix.lower() in _READ]
    found = folders + [file for file in files if file.suffix.lower() in _FIRST_CHOICE] or files
    if not found:
        raise InputError(f"{source} holds no GIS or CAD file: unzip it, and name the file in it.")
    if len(found) == 1:
        return found[0], layer
    stems = [member.stem for member in found]
    names = stems if len(set(stems)) == len(stems) else [str(member) for member in found]
    return found[names.index(choose_layer(names, names, layer, source))], None
