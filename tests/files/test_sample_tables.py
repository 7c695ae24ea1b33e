import json

import numpy as np
import openpyxl
import pytest
import shapely
from pyogrio import raw

from sampledesign import InputError
from sampledesign._files import samples as samples_module
from sampledesign._files.samples import read_samples

POINTS = [[512340.5, 6912340.25], [512440.75, 6912390.5], [512540.25, 6912440.75]]
GRADES = [1.25, 0.875, 1250.5]
IDS = ("Forêt-1", "DH 2", "007")
PLAIN = (
    "id,x,y,grade\n"
    "Forêt-1,512340.5,6912340.25,1.25\n"
    "DH 2,512440.75,6912390.5,0.875\n"
    "007,512540.25,6912440.75,1250.5\n"
)
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="holes.csv", **settings):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_samples(path, **settings)

    return read


def assert_whole(samples):
    assert samples.points.tolist() == POINTS
    assert samples.values.tolist() == GRADES
    assert samples.ids == IDS


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r") + "\x1a",
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "\t").replace("x\t", "x\t\t"),
        PLAIN.replace(",", " | "),
        PLAIN.replace("DH 2", '"DH 2"').replace(",", "   ").replace("x ", "x (m) "),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace("\n", "\n,,,\n\n"),
        "Collars of 2021, x and y in metres\nGrid: mine\n\n" + PLAIN,
        "# " + PLAIN,
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        EUROPEAN.replace("512", "512.").replace("6912", "6.912.").replace("1250", "1.250"),
        EUROPEAN.replace("512", "512\u202f").replace("6912", "6\u00a0912\u00a0"),
        "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()),
        PLAIN.replace("6912340.25", '"6,912,340.25"').replace("0.875", "8.75D-1"),
    ],
)
def test_every_ordinary_way_of_saving_a_table_gives_the_same_samples(read, content):
    samples = read(content, value="grade")
    assert_whole(samples)
    assert not samples.notes


def test_a_legacy_code_page_is_read_with_a_note(read):
    samples = read(PLAIN.encode("cp1252"), value="grade")
    assert_whole(samples)
    assert "cp1252" in samples.notes.reading()[0].facts[0]
    russian = "id,x,y\nСкважина первая,1,2\nСкважина вторая,3,4\n".encode("cp1251")
    assert read(russian).ids[0] == read(russian, encoding="cp1251").ids[0] == "Скважина первая"


def test_one_damaged_byte_changes_no_number(read):
    samples = read("id,x,y\nForêt,1,2\nPré,3,4\n".encode() + b"A\x92,5,6\n")
    assert samples.points.tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    "header",
    [
        "X,Y", "Easting,NORTHING", "XCOLLAR,YCOLLAR", "Xloc,Yloc", "POINT_X,POINT_Y", "E,N",
        "East (m),North (m)", "UTM_E,UTM_N", "MGA94_East,MGA94_North", "x_coord,y_coord",
        "Rechtswert,Hochwert", "coords.x,coords.y", "Est,Nord",
    ],
)  # fmt: skip
def test_the_usual_coordinate_names_are_recognised(read, header):
    x, y = header.split(",")
    assert read(f"depth,{y},clay,{x}\n1,2000,3,1000\n").points.tolist() == [[1000, 2000]]


def test_other_columns_are_not_mistaken_for_coordinates(read):
    assert read("2019,2020,x,y\n1,2,3,4\n").points.tolist() == [[3, 4]]
    assert read("N,est,x,y\n1,2,3,4\n").points.tolist() == [[3, 4]]
    assert read("X2019,Y2019,lon,lat\n1,2,3,4\n").points.tolist() == [[3, 4]]
    with pytest.raises(InputError, match=r'x = .*"x", "s2", "N"'):
        read("x,s2,N\n1,2,3\n")


def test_doubtful_columns_are_listed_and_can_be_named(read):
    content = "x,y,Easting,Northing\n1,2,3,4\n"
    with pytest.raises(InputError, match='"x", "y", "Easting", "Northing"'):
        read(content)
    assert read(content, x="easting", y=4).points.tolist() == [[3, 4]]
    with pytest.raises(InputError, match='Did you mean "Northing"'):
        read(content, x="Easting", y="Nothing")


def test_a_table_without_a_header_keeps_its_first_row(read):
    assert read("1.5 2\n3 4\n").points.tolist() == [[1.5, 2], [3, 4]]
    assert read("1,5;2,5\n3,5;4,5\n").points.tolist() == [[1.5, 2.5], [3.5, 4.5]]
    assert read("A,1,2\nB,3,4\n", x=2, y=3).points.tolist() == [[1, 2], [3, 4]]


def test_row_names_from_r_do_not_shift_the_columns(read):
    assert read('"x" "y"\n"1" 10 20\n"2" 30 40\n').points.tolist() == [[10, 20], [30, 40]]


def test_every_dropped_row_is_reported_with_its_line(read):
    rows = ["A,,5,1", "B,-999,-999,1", "", "C,12O,5,1", "D,0,0,1", "Total,1537321.5,20737171.5,2"]
    samples = read("Title\n" + PLAIN + "\n".join(rows), value="grade")
    assert_whole(samples)
    left_out = {own.reason: own.lines for own in samples.notes.reading()[0].left_out}
    assert left_out == {
        "above the header": [1], "totals and averages": [11], "no position": [6, 7, 9, 10]
    }  # fmt: skip
    assert "lines 6-7, 9-10" in samples.notes[0] and '"12O"' in samples.notes[0]


def test_a_class_named_average_is_no_row_of_averages(read):
    assert len(read("class,x,y\nAverage,1,2\nRich,3,4\nAverage,5,6\n").points) == 3


def test_a_local_grid_keeps_its_zeros_and_negative_coordinates(read):
    rows = [[0, 0], [-99, 50], [-999, -1200], [400, -800], [-1500, 300], [20, 30], [70, 90]]
    samples = read("x,y\n" + "".join(f"{x},{y}\n" for x, y in rows))
    assert samples.points.tolist() == rows


@pytest.mark.parametrize("code", ["", "NA", "#N/A", "-999", "-99", "-9999.0", "1E31", "-1e21"])
def test_a_missing_value_keeps_its_sample(read, code):
    samples = read(PLAIN.replace("0.875", code), value="grade")
    assert samples.points.tolist() == POINTS
    assert np.isnan(samples.values).tolist() == [False, True, False]
    assert "line 3" in samples.notes[0]


def test_other_text_among_the_values_is_not_guessed(read):
    content = PLAIN.replace("0.875", "lost")
    with pytest.raises(InputError, match=r'line 3: "lost".*missing = \["lost"\]'):
        read(content, value="grade")
    assert np.isnan(read(content, value="grade", missing=["lost"]).values[1])
    assert read(content).values is None


def test_an_ambiguous_comma_is_asked_about_or_reported(read):
    content = 'x,y\n"181,072","333,611"\n'
    with pytest.raises(InputError, match=r"line 2.*181.072 or 181072.*decimal"):
        read(content)
    assert read(content, decimal=".").points.tolist() == [[181072, 333611]]
    assert read(content, decimal=",").points.tolist() == [[181.072, 333.611]]
    grouped = read("x;y;grade\n181.072;333.611;7,9\n")
    assert grouped.points.tolist() == [[181072, 333611]]
    assert "read as 181072" in grouped.notes[0]


def test_rows_that_would_shift_or_swallow_others_never_pass_in_silence(read):
    with pytest.raises(InputError, match="line 3: 5 cells under 4 headings"):
        read(PLAIN.replace("512440.75", "512440,75"))
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        read(PLAIN.replace("Forêt", '"Forêt'))
    assert "line 3" in read(PLAIN.replace("512440.75,", "")).notes[0]


def test_longitudes_may_be_written_in_minutes_and_seconds(read):
    samples = read("lat;lon\n32°21'36\"S;119°30'E\n-32,5;119 45 00 E\n")
    np.testing.assert_allclose(samples.points, [[119.5, -32.36], [119.75, -32.5]])
    assert samples.claim.crs == "EPSG:4326"


def test_gslib(read):
    content = (
        "Title\n3 1 1\nXlocation in m\nYlocation in m\nV variable, ppm\n1\t 2  0.\n3 4 1E31\n5 6\n"
    )
    samples = read(content, "survey.dat", value="V")
    assert samples.points.tolist() == [[1, 2], [3, 4]]
    assert samples.values[0] == 0 and np.isnan(samples.values[1])
    assert "line 8" in samples.notes[0]


def test_workbook_with_a_title_and_several_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    collars = book.create_sheet("Collars")
    rows = [[name, *point, grade] for name, point, grade in zip(IDS, POINTS, GRADES, strict=True)]
    for row in [["Survey"], [], ["Hole", "East", "North", "Grade"], *rows, ["lost", None, 5]]:
        collars.append(row)
    path = tmp_path / "book.xlsx"
    book.save(path)
    samples = read_samples(path, value="grade")
    assert_whole(samples)
    assert "row 7" in samples.notes[0]
    book.copy_worksheet(collars)
    book.save(path)
    with pytest.raises(InputError, match='sheet = "Collars"'):
        read_samples(path)
    assert_whole(read_samples(path, sheet="collars", value="grade"))


@pytest.mark.parametrize("name", ["holes.gpkg", "holes.shp", "holes.geojson"])
def test_point_layers(tmp_path, name):
    points = shapely.to_wkb(shapely.points(np.c_[POINTS, [7, 8, 9]]))
    fields = [np.array(IDS, dtype=object), np.array(GRADES), np.zeros(3)]
    path = tmp_path / name
    raw.write(
        path, points, fields, ["name", "grade", "x"], geometry_type="Point Z", crs="EPSG:32633"
    )
    samples = read_samples(path, value="grade")
    assert_whole(samples)
    assert samples.planar()[1].crs == "EPSG:32633"


def test_points_as_wkt_or_with_no_geometry(read):
    assert read('WKT,name\n"POINT (1 2)",a\nPOINT Z (3 4 5),b\n').points.tolist() == [
        [1, 2],
        [3, 4],
    ]
    features = [{"geometry": {"type": "Point", "coordinates": [1, 2]}}, {"geometry": None}]
    samples = read(json.dumps({"type": "FeatureCollection", "features": features}), "a.geojson")
    assert "feature 2" in samples.notes[0]


def test_too_many_samples_are_refused(read, monkeypatch):
    monkeypatch.setattr(samples_module, "MAX_SAMPLES", 2)
    with pytest.raises(InputError, match="3 samples is over the limit of 2"):
        read(PLAIN)


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(InputError, match="over the limit"):
        read_samples(tmp_path / "huge.csv")


def test_a_missing_file_suggests_its_neighbour(read, tmp_path):
    read(PLAIN, "collars.csv")
    with pytest.raises(InputError, match=r'Did you mean "collars\.csv"'):
        read_samples(tmp_path / "colars.csv")


@pytest.mark.parametrize(
    ("header", "advice"), [("X,x,y", 'x = "x" and y = "y"'), ("x,y,x", 'x = 1 and y = "y"')]
)
def test_the_advice_for_rival_columns_names_a_pair_that_works(read, header, advice):
    with pytest.raises(InputError, match=advice):
        read(f"{header}\n1,10,20\n2,30,40\n")
