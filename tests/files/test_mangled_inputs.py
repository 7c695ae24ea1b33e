"""Whatever is thrown at a reader, the outcome is the right data or an InputError."""

import copy
import csv
import io
import json
import math
import os
import tomllib
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyogrio import raw

import sampledesign as sd
from sampledesign._files.samples import read_samples
from sampledesign._scenario.resolve import resolve

EXAMPLES = int(os.environ.get("MANGLED_EXAMPLES", "100"))
SCENARIO = """\
title = "Invented"
[domain]
polygon = [[0, 0], [300, 0], [300, 200], [0, 200]]
thickness = 12
core_length = 1.5
[variogram]
nugget = 10
structures = [{ model = "spherical", sill = 40, range = [100, 25, 5], azimuth = 90 }]
[[zones]]
name = "west"
rectangle = [0, 0, 100, 200]
target = { relative_margin = 0.1, confidence = 0.9 }
sampling = { pattern = "grid", cell = [10, 10] }
[[zones]]
name = "east"
polygon = "POLYGON ((100 0, 300 0, 300 200, 100 200, 100 0))"
variogram = { structures = [{ model = "power", slope = 2, exponent = 0.5 }] }
[samples]
points = [[10, 20], [150, 30]]
values = [1.5, 2]
crs = "local"
[target]
budget = 5000
[cost]
per_length = 2
[search]
patterns = ["square", "free"]
exclude = [[[5, 5], [9, 5], [9, 9]], { rectangle = [20, 20, 30, 30], buffer = 1 }]
"""
JUNK = [
    b",", b";", b"\t", b" ", b"\n", b'"', b"\x00", b"\xff", b"-", b".", b"9", b"e999", b"nan",
    b"[", b"]", b"{", b"(", b")", b"=", b"<", b"0", b"\xc2\xb0", b"",
]  # fmt: skip
damage = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 12), st.sampled_from(JUNK)),
    min_size=1,
    max_size=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mangled")
    outline = shapely.box(4.5, 51.25, 4.51, 51.26)
    for name in ("a.geojson", "a.kml", "a.dxf", "a.shp", "a.gpkg"):
        shape = outline.exterior if name == "a.dxf" else outline
        kind = "LineString" if name == "a.dxf" else "Polygon"
        driver = "KML" if name == "a.kml" else None
        raw.write(
            folder / name,
            shapely.to_wkb([shape]),
            [],
            [],
            driver=driver,
            geometry_type=kind,
            crs="EPSG:4326",
        )
    (folder / "a.wkt").write_text(
        "POLYGON ((0 0, 400 0, 380 250, 0 0), (90 9, 200 9, 200 50, 90 9))"
    )
    (folder / "a.csv").write_text(
        'id,x,y,value\nA,0.5,0,1\n"B",400,0.25,2\nC,380,250,3\nD,0,250,4\n'
    )
    (folder / "a.dat").write_text("Title\n3\nx\ny\nvalue\n0 0 1\n400 0 1E31\n380 250 3\n")
    (folder / "a.toml").write_text(SCENARIO)
    book = openpyxl.Workbook()
    for row in (["x", "y"], [0, 0], [400, 0], [380, 250]):
        book.active.append(row)
    book.save(folder / "a.xlsx")
    return folder


def assert_sound(site):
    assert all(zone.polygon.is_valid and zone.polygon.area > 0 for zone in site.zones)
    assert np.isfinite(site.samples.points).all()
    json.dumps(site.resolved, allow_nan=False)


@settings(max_examples=EXAMPLES)
@given(
    rows=st.lists(
        st.tuples(
            st.text("abXY é,;\"'\t|", min_size=1).map(lambda text: f"H{text}1"),
            st.integers(10**7, 10**9).map(lambda n: n / 100),
            st.integers(-(10**4), -(10**3)).map(lambda n: n / 10 - 1000.05),
        ),
        min_size=1,
        max_size=6,
        unique=True,  # Rows that repeat a hole are one sample.
    ),
    order=st.permutations(range(3)),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from(["", "Collars\n", "Survey of 3 May, 2021; x, y\n\n", "3\n"]),
)
def test_any_dialect_gives_the_right_data(
    folder, rows, order, separator, mark, encoding, line_end, quoting, title
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    cells = [(name, *(f"{n:.2f}".replace(".", mark) for n in point)) for name, *point in rows]
    writer.writerows(
        [row[i] for i in order] for row in [("Hole ID", "Easting", "Northing"), *cells]
    )
    (folder / "dialect.csv").write_bytes((title + text.getvalue()).encode(encoding))
    samples = read_samples(
        folder / "dialect.csv", encoding="cp1252" if "1252" in encoding else None
    )
    assert samples.ids == tuple(row[0] for row in rows)
    np.testing.assert_allclose(samples.points, [row[1:] for row in rows], rtol=1e-12)


@pytest.mark.parametrize(
    "suffix", ["csv", "dat", "xlsx", "geojson", "kml", "dxf", "wkt", "shp", "gpkg", "toml"]
)
@settings(max_examples=EXAMPLES // 3)
@given(edits=damage)
def test_a_damaged_file_never_gives_a_traceback(folder, suffix, edits):
    path = folder / f"a.{suffix}"
    original = data = path.read_bytes()
    for thousandths, length, junk in edits:
        start = len(data) * thousandths // 1000
        length = len(junk) if suffix in ("shp", "gpkg", "xlsx") else length
        data = data[:start] + junk + data[start + length :]
    path.write_bytes(data)
    try:
        for tables in ({"domain": path}, {"domain": {"hull": 5}, "samples": path}):
            with suppress(sd.InputError):
                scenario = sd.Scenario(variogram=sd.Spherical(1, 100), **tables)
                assert_sound(resolve(path if suffix == "toml" else scenario))
    finally:
        path.write_bytes(original)


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


odd_values = st.recursive(
    st.sampled_from(
        [
            0,
            -1,
            1,
            2.5,
            1e-90,
            1e11,
            1e99,
            10**400,
            math.nan,
            -math.inf,
            True,
            "",
            "x",
            "4326",
            "\0",
        ]
    ),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.just("file"), inner),
    max_leaves=6,
)
other_keys = st.sampled_from(
    [None, None, None, "crs", "file", "split", "hull", "x", "ids", "missing", "mean", "self"]
)


@settings(max_examples=3 * EXAMPLES)
@given(st.integers(0, 10**4), other_keys, odd_values)
def test_any_value_under_any_key_never_gives_a_traceback(position, new_key, value):
    document = tomllib.loads(SCENARIO)
    spots = list(places(document))
    node, key = spots[position % len(spots)]
    node[new_key if new_key and isinstance(node, dict) else key] = copy.deepcopy(value)
    with suppress(sd.InputError):
        assert_sound(resolve(sd.Scenario(**document)))


def test_the_unmangled_inputs_are_sound(folder):
    assert_sound(resolve(folder / "a.toml"))
    for suffix in ("csv", "dat", "xlsx", "geojson", "kml", "wkt", "shp", "gpkg"):
        assert_sound(resolve(sd.Scenario(domain=folder / f"a.{suffix}", variogram=sd.Nugget(1))))
