"""Ordinary files that read smoothly as something else. Every site here is invented."""

import json
import math

import ezdxf
import numpy as np
import pytest
import shapely

import sampledesign as sd
from sampledesign import InputError
from sampledesign._files.cells import read_cells
from sampledesign._files.notes import Notes
from sampledesign._files.outlines import read_outlines
from sampledesign._files.samples import read_samples
from sampledesign._scenario.resolve import resolve


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="a.csv"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return saved


def results(heading, rows, separator=","):
    lines = [f"{10 * i}{separator}{i * i}{separator}{row}" for i, row in enumerate(rows)]
    return "\n".join([f"x{separator}y{separator}{heading}", *lines])


def ground(path, **keys):
    notes = Notes()
    return shapely.union_all(read_outlines(path, notes, **keys).shapes).area, notes


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


def drawn(folder, *rings, units=6):
    drawing = ezdxf.new(units=units)
    for ring in rings:
        drawing.modelspace().add_lwpolyline(ring, close=True)
    drawing.saveas(folder / "a.dxf")
    return folder / "a.dxf"


def test_results_and_their_limits_are_brought_to_one_unit(saved):
    rows = ["3,mg/kg,", "5,mg/kg,", "2000,µg/kg dry,", "0.01,%,", "<400,ppb,", "ND,ug/kg,600"]
    samples = read_samples(saved(results("Result,Units,MDL", rows)), value="Result")
    assert samples.values == pytest.approx([3, 5, 2, 100, 0.2, 0.3])
    assert "from ppb to mg/kg" in " ".join(samples.notes.reading()[0].facts)


def test_units_that_cannot_be_converted_are_refused(saved):
    path = saved(results("Result,Unit", ["3,mg/kg", "5,mg/L"]))
    with pytest.raises(InputError, match="cannot be converted"):
        read_samples(path, value="Result")


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("Pb,Units", ["3,ppm", "5,mg/kg"]),
        ("Pb,Unit", ["3,Oxide", "5,Fresh"]),
        ("Pb,Zn,Zn units", ["3,1,ppm", "5,1,%"]),
        ("Pb unit,Pb,Units", ["ppm,3,%", "ppm,5,ppb"]),
    ],
)
def test_other_columns_of_units_change_nothing(saved, heading, rows):
    samples = read_samples(saved(results(heading, rows)), value="Pb")
    assert samples.values == pytest.approx([3, 5]) and not samples.notes


@pytest.mark.parametrize("separator", [";", "\t"])
def test_points_beside_whole_hundreds_group_thousands(saved, separator):
    samples = read_samples(saved(results("value", ["1.250", "980", "3.417"], separator)))
    assert samples.values.tolist() == [1250, 980, 3417]
    assert "read as 1250" in samples.notes[0]


def test_points_that_may_group_thousands_are_never_read_in_silence(saved):
    path = saved("x;y\n1.000;5.000\n1.100;5.000\n1.100;5.100\n1.000;5.100")
    with pytest.raises(InputError, match="could be 1 or 1000"):
        ground(path)
    assert ground(path, decimal=",") == (10_000, [])
    samples = read_samples(saved(results("value", ["1.257", "3.417"], ";")))
    assert samples.values.tolist() == [1.257, 3.417] and "decimal" in samples.notes[0]
    assert not read_samples(saved(results("value", ["1.250", "0.417"], ";"))).notes


@pytest.mark.parametrize(
    "text",
    [
        "Latitude,N/S,Longitude,E/W\n3330.6000,S,07015.3000,W",
        "Lat,NS,Lon,EW\n3330.6,S,7015.3,W",
        "LATITUDE N/S,LONGITUDE E/W\n3330.6000S,07015.3000W",
        "LATITUDE N/S,LONGITUDE E/W\n33.510000S,070.255000W",
    ],
)
def test_a_receivers_degrees_and_minutes(saved, text):
    assert read_samples(saved(text)).points[0] == pytest.approx([-70.255, -33.51])


@pytest.mark.parametrize(
    "text",
    [
        "X (Northing),Y (Easting)\n6000,500",
        "X (N),Y (E)\n6000,500",
        "North X [m],East Y [m]\n6000,500",
        "X (Easting),Y (Northing)\n500,6000",
        "XP,YP,ZP\n500,6000,1",
        "XC,YC,XINC,YINC\n500,6000,10,10",
        "XCOLLAR,YCOLLAR,Py\n500,6000,3",
    ],
)
def test_the_easting_is_x_whatever_its_letter(saved, text):
    assert read_samples(saved(text)).points.tolist() == [[500, 6000]]


def test_eastings_of_two_utm_zones_are_refused(saved):
    rows = "Zone,Easting,Northing\n50J,785000,6600000\n51J,{},6600200"
    with pytest.raises(InputError, match="UTM zones 50 and 51"):
        read_samples(saved(rows.format(213_000)))
    assert not read_samples(saved(rows.format(785_300))).notes


def test_a_soil_surveys_horizons_are_composited(saved):
    text = "x,y,hzdept_r,hzdepb_r,value\n0,0,0,10,4\n0,0,10,40,8"
    assert read_samples(saved(text)).values == pytest.approx([7])


@pytest.mark.parametrize("gap", ["\n", ",\n", "\n\n"])
@pytest.mark.parametrize("turn", range(4))
def test_empty_rows_divide_fields(saved, gap, turn):
    fields = [np.roll(square(x, 0, 100), turn, axis=0) for x in (0, 300)]
    blocks = ["".join(f"{x},{y}\n" for x, y in field) for field in fields]
    assert ground(saved("x,y\n" + gap.join(blocks)))[0] == 20_000


def test_corners_sorted_as_text_are_put_back_in_order(saved):
    rows = [f"P{i},{math.cos(i * math.pi / 6)},{math.sin(i * math.pi / 6)}" for i in range(1, 13)]
    area, notes = ground(saved("\n".join(["Point,x,y", *sorted(rows)])))
    assert area == pytest.approx(3) and 'order of "Point"' in notes[0]


@pytest.mark.parametrize("code", [-9999, -32768, -3.4028235e38])
def test_a_rasters_undeclared_code_is_no_ground(tmp_path, code):
    rasterio = pytest.importorskip("rasterio")
    with rasterio.open(
        tmp_path / "a.tif", "w", driver="GTiff", width=2, height=2, count=1, dtype="float32",
        transform=rasterio.Affine(10, 0, 500, 0, -10, 900),
    ) as tiff:  # fmt: skip
        tiff.write(np.array([[[code, 3], [4, 5]]], dtype="float32"))
    notes = Notes()
    assert read_cells(tmp_path / "a.tif", notes).outlines().shapes[0].area == 300
    assert "no value, in 1 cell" in notes[0]


def gridded(path, trend=None, **keys):
    domain = {"cells": path, **keys}
    return resolve(sd.Scenario(domain=domain, variogram={"nugget": 1}, trend=trend))


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        ("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n0 1\n1 1", "1", "0"),
        ("ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n0 1 -9999\n-9999 1 1", "1", "0"),
        ("x,y,a,b\n0,0,FALSE,3\n10,0,TRUE,4\n0,10,TRUE,5\n10,10,TRUE,6", "TRUE", "FALSE"),
    ],
)
def test_a_mask_is_not_taken_whole_unless_that_is_meant(saved, text, inside, outside):
    path = saved(text, "a.txt")
    with pytest.raises(InputError, match=f'in 1 cell.*where = {{ "a" = "{inside}" }}'):
        gridded(path)
    assert gridded(path, where={"a": inside}).domain.area == 300
    assert gridded(path, where={"a": [inside, outside]}).domain.area == 400
    assert gridded(path, zones_by="a").domain.area == 400


def test_a_covariate_of_ones_and_zeros_is_no_mask(saved):
    path = saved("x,y,a\n0,0,0\n10,0,1\n0,10,1\n10,10,1")
    assert gridded(path, {"covariates": ["a"]}).domain.area == 400


def test_cells_with_no_value_are_not_taken_in_silence(saved):
    path = saved("x,y,a\n0,0,NA\n10,0,3.5\n0,10,2\n10,10,4")
    assert not any("whole rectangle" in note for note in gridded(path, zones_by="a").warnings)
    (warning,) = gridded(path).warnings
    assert "whole rectangle, with the 1 cell" in warning and "delete their rows" in warning


def test_an_outline_drawn_twice_is_no_sliver(tmp_path):
    path = drawn(tmp_path, square(0, 0, 100), square(0.01, 0.01, 99.98))
    area, notes = ground(path)
    assert area == 10_000 and "copy" in notes[0]
    assert ground(path, rings="holes")[0] == pytest.approx(10_000 - 99.98**2)


def test_a_ring_against_the_edge_is_reported_and_can_be_cut_out(tmp_path):
    path = drawn(tmp_path, square(0, 0, 100), square(0, 20, 50))
    area, notes = ground(path)
    assert area == 10_000 and "touching its edge" in notes[0]
    assert ground(path, rings="holes") == (7_500, [])
    assert ground(path, rings="outer") == (10_000, [])


def test_millimetres_are_asked_about_only_when_the_size_bears_them_out(tmp_path):
    path, model = drawn(tmp_path, square(0, 0, 100_000), units=4), sd.Nugget(1)
    with pytest.raises(InputError, match='length_unit = "mm"'):
        resolve(sd.Scenario(domain=path, variogram=model))
    site = resolve(sd.Scenario(domain={"file": path, "length_unit": "mm"}, variogram=model))
    assert (site.domain.area, site.frame.length_unit) == (1e10, "mm")
    assert ground(drawn(tmp_path, square(500_000, 0, 100), units=4)) == (10_000, [])


def test_a_hatch_with_an_arc_needs_no_repair(tmp_path):
    drawing = ezdxf.new()
    edges = drawing.modelspace().add_hatch().paths.add_edge_path()
    edges.add_line((-50, 0), (50, 0))
    edges.add_arc((0, 0), 50, 180, 360, ccw=False)
    drawing.saveas(tmp_path / "a.dxf")
    (shape,) = read_outlines(tmp_path / "a.dxf", Notes()).shapes
    assert shape.is_valid and shape.area == pytest.approx(math.pi * 50**2 / 2, rel=5e-4)


POND = [*square(100, 100, 200), (100, 100)]
BUFFERED_POND = 200**2 + 4 * 200 * 10 + math.pi * 10**2


@pytest.mark.parametrize(
    ("lines", "area"),
    [
        ([POND], BUFFERED_POND),
        ([POND[:3], POND[2:]], BUFFERED_POND),
        ([[(x, y, 7) for x, y in POND[:3]], POND[2:]], BUFFERED_POND),
        # A track across it makes a network, with two open fields.
        ([POND[:3], POND[2:], POND[:3:2]], BUFFERED_POND - (180 - 10 * math.sqrt(2)) ** 2),
    ],
)
def test_a_buffered_shoreline_excludes_its_pond(saved, lines, area):
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": line}}
        for line in lines
    ]
    path = saved(json.dumps({"type": "FeatureCollection", "features": features}), "a.geojson")
    search = {"exclude": [{"file": path, "buffer": 10}]}
    domain = {"rectangle": [0, 0, 400, 400]}
    site = resolve(sd.Scenario(domain=domain, variogram={"nugget": 1}, search=search))
    assert site.excluded.area == pytest.approx(area, rel=1e-4)
