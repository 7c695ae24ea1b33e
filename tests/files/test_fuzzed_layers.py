"""Seeded damage to each kind of outline: the outcome is a sound site or an InputError.

SAMPLEDESIGN_FUZZ sets the number of cases for each kind.
"""

import io
import json
import os
import random
import re
from contextlib import suppress

import ezdxf
import numpy as np
import pytest
import shapely

import sampledesign as sd
from sampledesign._files.samples import read_samples
from sampledesign._scenario.resolve import resolve

CASES = int(os.environ.get("SAMPLEDESIGN_FUZZ", "15"))
NUMBERS = ["0", "-1", "1", "2", "7", "1e-300", "1e-9", "1e11", "1e308", "nan", "inf", "99999", ""]
WORDS = [*NUMBERS, *'"<>()[]{},&\n\0é', "null", "true", "[]", "{}", "EMPTY", "END", "\\U+D800"]
RING = [(9, 4), (9.01, 4), (9.01, 4.01), (9, 4.01), (9, 4)]


def drawing():
    document = ezdxf.new()
    space, block = document.modelspace(), document.blocks.new("B")
    block.add_circle((0, 0), 2)
    block.add_point((0, 0))
    document.blocks.new("C").add_blockref("B", (5, 5)).grid((2, 2), (9, 9))
    space.add_blockref("C", (300, 0), {"rotation": 30}).add_attrib("ID", "a")
    space.add_lwpolyline([(0, 0, 0), (90, 0, 0.4), (90, 90, 0), (0, 90, 0)], "xyb", close=True)
    space.add_polyline3d([(9, 9, 5), (30, 9, 5), (30, 30, 6)], close=True)
    space.add_line((100, 200), (140, 200))
    space.add_arc((120, 200), 20, 0, 180)
    space.add_ellipse((200, 0), (9, 0), 0.5)
    space.add_spline([(0, 300), (20, 310), (10, 340)]).closed = True
    space.add_open_spline([(50, 300), (70, 310), (60, 340), (50, 300)])
    space.add_solid([(400, 0), (410, 0), (400, 10)])
    space.add_polyface().append_face([(500, 0, 0), (510, 0, 1), (500, 10, 2)])
    space.add_text("a")
    hatch = space.add_hatch()
    hatch.paths.add_polyline_path([(0, 500), (90, 500), (90, 590)])
    edges = hatch.paths.add_edge_path()
    edges.add_arc((60, 520), 5, 0, 180)
    edges.add_line((55, 520), (65, 520))
    text = io.StringIO()
    document.write(text)
    # Without the tables and objects, so that the damage falls on what is drawn.
    sections = re.findall(r"(?s)  0\nSECTION\n  2\n(?:BLOCKS|ENTITIES).*?ENDSEC\n", text.getvalue())
    return "".join(sections) + "  0\nEOF\n"


def geojson():
    line = shapely.force_3d(shapely.LineString(np.add(RING, 0.02)))
    shapes = [shapely.Polygon(RING), shapely.GeometryCollection([line, shapely.Point(9, 4)])]
    features = [
        {"type": "Feature", "properties": {"name": n}, "geometry": shape.__geo_interface__}
        for n, shape in enumerate(shapes)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:4326"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


def kml():
    ring = f"<coordinates>{' '.join(f'{x},{y},0' for x, y in RING)}</coordinates>"
    return (
        '<?xml version="1.0" encoding="cp1252"?><kml><Folder><name>a</name><Placemark><Polygon>'
        f"<outerBoundaryIs><LinearRing>{ring}</LinearRing></outerBoundaryIs></Polygon></Placemark>"
        '<Placemark><Data name="v"><value>1</value></Data><Point><coordinates>9,4</coordinates>'
        "</Point><gx:Track><gx:coord>9 4 0</gx:coord></gx:Track></Placemark></Folder></kml>"
    )


def gpx():
    points = [f'<trkpt lon="{x}" lat="{y}"/>' for x, y in RING]
    track = "".join(f"<trkseg>{''.join(part)}</trkseg>" for part in (points[:2], points[2:]))
    return f'<gpx><wpt lon="9" lat="4"><name>a</name></wpt><trk>{track}</trk></gpx>'


def wkt():
    return (
        "SRID=32631;MULTIPOLYGON (((0 0, 400 0, 380 250, 0 0), (90 9, 200 9, 200 50, 90 9)))\n"
        "GEOMETRYCOLLECTION (LINESTRING Z (0 9 1, 0 90 1, 50 90 2), LINESTRING (50 90, 0 9))"
    )


def surpac():
    corners = [(0, 0), (90, 0), (90, 90), (0, 90), (0, 0)]
    strings = [
        "".join(f"{n}, {y / n + n}, {x / n + n}, {n}, a\n" for x, y in corners) for n in (1, 3)
    ]
    return "pit,,\n0, 0, 0, 0, 0, 0, 0\n" + "0, 0, 0, 0,\n".join([*strings, "0, 0, 0, 0, END\n"])


def ascii_grid():
    return "ncols 3\nnrows 2\nxllcorner 0\nyllcenter 5\ncellsize 10\nnodata_value -1\n1 1 2\n1 -1 2"


def cells():
    return "x,y,a\n" + "".join(
        f"{i * 25},{j * 10},{1 + i // 2}\n" for i in range(4) for j in range(3)
    )


def damaged(text, rng):
    tokens = re.findall(r"-?[\d.]+|\w+|.", text, re.DOTALL)
    numbers = [index for index, token in enumerate(tokens) if token[-1].isdigit()]
    for _ in range(rng.randint(1, 3)):
        at, length, kind = rng.randrange(len(tokens)), rng.randint(1, 12), rng.random()
        if kind < 0.55:
            tokens[rng.choice(numbers)] = rng.choice(NUMBERS)
        elif kind < 0.8:
            tokens[at] = rng.choice(WORDS if kind < 0.7 else tokens)
        else:
            piece = "".join(tokens[at : at + length]) * rng.choice([0, 2, 3])
            tokens[at : at + length] = [piece] + [""] * (len(tokens[at : at + length]) - 1)
    return "".join(tokens)


KINDS = {
    "geojson": geojson, "kml": kml, "gpx": gpx, "wkt": wkt, "dxf": drawing, "str": surpac,
    "asc": ascii_grid, "csv": cells,
}  # fmt: skip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", KINDS)
def test_damage_gives_a_sound_site_or_a_refusal(tmp_path, suffix):
    path, sound = tmp_path / f"a.{suffix}", KINDS[suffix]()
    is_grid = suffix in ("asc", "csv")

    def read(**tables):
        return resolve(sd.Scenario(variogram=sd.Spherical(1, 100), **tables))

    path.write_text(sound)
    assert read(domain={"cells" if is_grid else "file": path}).domain.area > 0
    for seed in range(CASES):
        rng = random.Random(seed)
        path.write_text(damaged(sound, rng), encoding="utf-8")
        with suppress(sd.InputError):
            if is_grid:
                site = read(domain={"cells": path, "zones_by": rng.choice([None, "a"])})
            elif seed % 5 == 0:
                assert np.isfinite(read_samples(path).points).all()
                continue
            elif seed % 5 == 1:
                exclude = [{"file": path, "buffer": 2, "crs": "local"}]
                site = read(domain={"rectangle": [0, 0, 900, 900]}, search={"exclude": exclude})
            else:
                site = read(domain={"file": path, "rings": rng.choice([None, "outer", "holes"])})
            assert all(zone.polygon.is_valid and zone.polygon.area > 0 for zone in site.zones), seed
            assert site.excluded.is_valid, seed
            "".join(site.warnings).encode()
