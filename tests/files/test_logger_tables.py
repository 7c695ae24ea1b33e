"""Hemispheres, several outlines in one table, and kinds of file. Every site here is invented."""

import gzip

import numpy as np
import pandas as pd
import pytest
import shapely
import xlwt

from sampledesign import InputError
from sampledesign._files.notes import Notes
from sampledesign._files.outlines import read_outlines
from sampledesign._files.samples import read_samples


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="log.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    "content",
    [
        "Latitude (°S),Longitude (°W)\n33.5,70.25",
        "Latitude (ºS) Longitude (ºW)\n33.5 70.25",
        "Lat Â°S,Lon (¡ãW)\n33.5,70.25",
        "Lat S,Long W\n33.5,70.25",
        "LatS,LonW\n33.5,70.25",
        "lat_deg_S,lon_deg_W\n33.5,70.25",
        "South latitude,West longitude\n33.5,70.25",
        "Latitud Sur,Longitud Oeste\n33°30',70°15'",
        "Lat (°S),Lon (°W)\n-33.5,-70.25",
        "Lat (°N),Lon (°E)\n-33.5,-70.25",
        "Lat,Lon\n°S,°W\n33.5,70.25",
        "Lat,N/S,Lon,E/W\n33.5,S,70.25,W",
        "Lat,Lat (N/S),Lon,Lon (E/W)\n33.5,S,70.25,W",
        "Lat,Lon,LatRef,LonRef\n33.5,70.25,South,West",
        "a,Lat,b,Lon\ns,33.5,w,70.25",
        "Lat,Lon,Hemisphere\n33.5,70.25,SW",
        "lat_d,lat_m,lat_s,NS,lon_d,lon_m,lon_s,EW\n33,29,60,S,70,15,0,W",
        "Lat deg,Lat min,Lon deg,Lon min\n-33,30,-70,15",
        "Lat,Lon\n33:30:00 S,70d15m00sW",
    ],
)
def test_south_and_west_are_negative_wherever_they_are_written(saved, content):
    samples = read_samples(saved(content))
    np.testing.assert_allclose(samples.points, [[-70.25, -33.5]])
    assert not samples.notes


@pytest.mark.parametrize(
    "content",
    [
        "Lat N,Lon E\n33.5,70.25",
        "Lat WGS84,Lon WGS84\n33.5,70.25",
        "Lat (S negative),Lon (-W)\n33.5,70.25",
        "Lat (N+/S-),Lon (E+/W-)\n33.5,70.25",
        "Lat (d m s),Lon (d m s)\n33 30 0,70 15 0",
        "Lat (°S),Lon (°W)\n33.5N,70.25E",
        "Lat,Lon,aspect\n33.5,70.25,W",
        "Lon,Lat,texture\n70.25,33.5,S",
        "Lon,Lat,slope,direction\n70.25,33.5,4,SW",
        "x,y,hemisphere\n70.25,33.5,S",
    ],
)
def test_other_letters_move_nothing(saved, content):
    np.testing.assert_allclose(read_samples(saved(content)).points, [[70.25, 33.5]])


def test_a_site_across_greenwich(saved):
    for content in ("lat,lon,EW\n51,0.5,W\n51,0.25,E", "lat,lon W\n51,0.5\n51,-0.25"):
        assert read_samples(saved(content)).points[:, 0].tolist() == [-0.5, 0.25]


def test_a_hemisphere_in_doubt_is_refused(saved):
    with pytest.raises(InputError, match="east in German"):
        read_samples(saved("Lat,Longitude (°O)\n48,3"))
    with pytest.raises(InputError, match="line 2: -3 is west by its sign"):
        read_samples(saved("Lat,Lon,E/W\n48,-3,E"))


def test_vertices_take_their_hemisphere_too(saved):
    outline = read_outlines(saved("Lat S,Lon,E/W\n1,7,W\n1,8,W\n2,8,W\n"), Notes())
    assert outline.shapes[0].bounds == (-8, -2, -7, -1)


# Joined in this order, the two squares would make one sound polygon of 1,200.
SQUARES = [(20, 40), (20, 60), (0, 60), (0, 40), (0, 20), (0, 0), (20, 0), (20, 20)]


def areas(saved, heading, cells, vertices=SQUARES):
    rows = "".join(f"{cell},{x},{y}\n" for cell, (x, y) in zip(cells, vertices, strict=True))
    notes = Notes()
    outlines = read_outlines(saved(f"{heading},x,y\n{rows}"), notes)
    return shapely.area(outlines.shapes).tolist(), notes


@pytest.mark.parametrize("heading", ["Field", "Paddock name", "PLOT_ID"])
def test_fields_in_one_table_stay_apart(saved, heading):
    assert areas(saved, heading, "AAAABBBB") == ([400, 400], [])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Lohko", "AAAABBBB"), ("Field", ["A", "", "", "", "B", "", "", ""]), ("corner", "12341234")],
)
def test_any_other_column_divides_them_with_a_note(saved, heading, cells):
    found, (note,) = areas(saved, heading, cells)
    assert found == [400, 400] and heading in note


def test_a_column_about_the_vertices_divides_nothing(saved):
    assert areas(saved, "Elevation (m)", "55556666") == ([1200], [])
    assert areas(saved, "crew", "AAAABBBBB", [*SQUARES, SQUARES[0]]) == ([1200], [])
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    found, (note,) = areas(saved, "crew", "A" * 20 + "B" * 20, np.c_[np.cos(turn), np.sin(turn)])
    assert found == pytest.approx([20 * np.sin(np.pi / 20)]) and "one outline" in note


def test_a_field_with_two_corners_is_refused(saved):
    with pytest.raises(InputError, match=r"line 8: .* fewer than three"):
        areas(saved, "Field", "AAAAAABB")


def test_intervals_down_three_holes_are_no_triangle(saved):
    rows = [f"{spot},{top},{top + 1}\n" for spot in ("0,0", "9,0", "0,9") for top in (0, 1)]
    with pytest.raises(InputError, match="depth intervals"):
        read_outlines(saved("x,y,from,to\n" + "".join(rows)), Notes())
    legs = read_outlines(saved("x,y,from,to\n0,0,1,2\n9,0,2,3\n0,9,3,1\n"), Notes())
    assert legs.shapes[0].area == 40.5


ROWS = [
    ["Survey", "", "", ""],
    [""] * 4,
    ["Hole", "East", "North", "Cd"],
    ["Forêt", 1.234, 20, "<0.4"],
    [7, 3, 4, 5],
]


@pytest.mark.parametrize("name", ["lab.xls", "lab.ods", "misnamed.xlsx"])
def test_older_and_open_workbooks(tmp_path, name):
    path = tmp_path / name
    if name == "lab.ods":
        with pd.ExcelWriter(path) as book:
            pd.DataFrame().to_excel(book, sheet_name="Empty")
            pd.DataFrame(ROWS).to_excel(book, startrow=1, startcol=1, header=False, index=False)
    else:
        book = xlwt.Workbook()
        book.add_sheet("Empty")
        sheet = book.add_sheet("Sheet1")
        for line, row in enumerate(ROWS, 1):
            for column, cell in enumerate(row, 1):
                sheet.write(line, column, cell)
        book.save(path)
    samples = read_samples(path, value="Cd")
    assert samples.points.tolist() == [[1.234, 20], [3, 4]]
    assert samples.ids == ("Forêt", "7") and samples.values.tolist() == [0.2, 5]
    assert "row 5" in samples.notes[0]
    assert read_samples(path, sheet="Sheet1", x=3, y=4).points.tolist() == [[1.234, 20], [3, 4]]
    with pytest.raises(InputError, match='has the sheets "Empty", "Sheet1"'):
        read_samples(path, sheet="Assays")


@pytest.mark.filterwarnings("error")
def test_merged_cells_are_read_without_leaning_on_a_default(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for line, row in enumerate([("East", "North", "Cd"), (1, 2, 0.5), (3, 4)]):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    sheet.write_merge(2, 2, 2, 3, 0.7)
    book.save(tmp_path / "lab.xls")
    assert read_samples(tmp_path / "lab.xls", value="Cd").values.tolist() == [0.5, 0.7]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"PAR1\x15\x04\0\0", "Parquet file.*CSV"),
        (b"\0\x01\0\0Standard ACE DB\0", "Access database"),
        (gzip.compress(b"x,y\n1,2\n", mtime=0), "unpack it"),
        (b"<html><table><tr><td>x", "web page.*save it as .xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as a workbook"),
    ],
)
def test_a_file_that_is_no_table_is_named(saved, content, words):
    with pytest.raises(InputError, match=words):
        read_samples(saved(content, "export.dat"))
