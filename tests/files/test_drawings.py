"""DXF drawings and Surpac strings. Every drawing here is invented."""

import itertools
import math

import ezdxf
import numpy as np
import pytest
import shapely

import sampledesign as sd
from sampledesign._files.samples import read_samples
from sampledesign._scenario.resolve import resolve

EAST, NORTH = 431_000, 6_210_000


def square(x, y, side):
    x, y = EAST + x, NORTH + y
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


def site(path, exclude=(), **domain):
    domain = {"file": path, **domain} if path else domain
    search = {"exclude": list(exclude)}
    return resolve(sd.Scenario(domain=domain, variogram=sd.Spherical(1, 100), search=search))


@pytest.fixture
def drawing(tmp_path):
    """Model space, whose `saved()` gives the file."""
    space = ezdxf.new().modelspace()

    def saved(**options):
        space.doc.saveas(tmp_path / "site.dxf", **options)
        return tmp_path / "site.dxf"

    space.saved = saved
    return space


def ring(space, corners, layer="0", **settings):
    return space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer, **settings})


def test_all_ground_on_an_excluded_layer_is_excluded(drawing):
    ring(drawing, square(0, 0, 500), "SITE")
    no_go = {"layer": "NoGo"}
    ring(drawing, square(10, 10, 20), "NOGO")
    hatch = drawing.add_hatch(dxfattribs=no_go)
    hatch.paths.add_polyline_path(square(100, 100, 100))
    hatch.paths.add_polyline_path(square(120, 120, 30), flags=16)
    hatch.paths.add_polyline_path(square(170, 170, 10), flags=8)  # Around its label.
    for corners in (square(100, 100, 100), square(120, 120, 30)):
        ring(drawing, corners, "NOGO")
    edges = drawing.add_hatch(dxfattribs=no_go).paths.add_edge_path()
    edges.add_line((EAST + 260, NORTH + 300), (EAST + 340, NORTH + 300))
    edges.add_arc((EAST + 300, NORTH + 300), 40, 0, 180)
    drawing.add_mpolygon(dxfattribs=no_go).paths.add_polyline_path(square(400, 10, 50))
    a, b, c, d = square(400, 400, 10)
    drawing.add_solid([a, b, d, c], dxfattribs=no_go)
    drawing.add_3dface(square(440, 400, 15), dxfattribs=no_go)
    corners = square(10, 400, 25)
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        drawing.add_line(start, end, dxfattribs=no_go)
    drawing.add_text("Keep out", dxfattribs=no_go)
    path = drawing.saved()
    found = site(path, [{"file": path, "layer": "nogo"}], layer="SITE")
    expected = 400 + 9100 + math.pi * 800 + 2500 + 100 + 225 + 625
    assert found.excluded.area == pytest.approx(expected, rel=1e-4) and not found.warnings


def test_a_buffer_keeps_the_inside_of_a_pond_but_not_of_the_fence(drawing):
    ring(drawing, square(0, 0, 500))
    ring(drawing, square(200, 200, 100), "POND")
    path = drawing.saved()
    pond = site(path, [{"file": path, "layer": "POND", "buffer": 5}], layer="0")
    assert pond.excluded.area == pytest.approx(100**2 + 4 * 500 + math.pi * 25, rel=1e-4)
    both = site(path, [{"file": path, "buffer": 5}], layer="0")
    assert (both.excluded & both.domain).area == pytest.approx(500**2 - 490**2 + pond.excluded.area)


@pytest.mark.parametrize("kind", ["circle", "bulges", "old", "ellipse", "rational", "fitted"])
def test_curves_have_their_true_area(drawing, kind):
    centre, halves = (EAST, NORTH), [(EAST - 50, NORTH, 1), (EAST + 50, NORTH, 1)]
    if kind == "circle":
        drawing.add_circle(centre, 50)
    elif kind == "bulges":
        drawing.add_lwpolyline(halves, "xyb", close=True)
    elif kind == "old":
        drawing.add_polyline2d(halves, "xyb", close=True)
    elif kind == "ellipse":
        drawing.add_ellipse(centre, (60, 80), 0.25)
    elif kind == "rational":
        frame = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
        drawing.add_rational_spline(
            np.array(frame) * 50 + centre, [1, 0.5**0.5] * 4 + [1], 2,
            [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4],
        )  # fmt: skip
    else:
        angles = np.arange(24) * math.pi / 12
        drawing.add_spline(np.c_[np.cos(angles), np.sin(angles)] * 50 + centre).closed = True
    found = site(drawing.saved())
    assert found.domain.area == pytest.approx(math.pi * 2500, rel=5e-4) and not found.warnings


def test_a_smoothed_polyline_is_its_curve_and_not_its_frame(drawing):
    line = drawing.add_polyline2d([], close=True)
    line.append_vertices(square(-50, -50, 200), dxfattribs={"flags": 16})
    line.append_vertices(square(0, 0, 100), dxfattribs={"flags": 8})
    assert site(drawing.saved()).domain.area == 10_000


def test_mirrored_entities_land_where_cad_shows_them(drawing):
    mirrored = [(-x, y) for x, y in square(0, 0, 100)]
    ring(drawing, mirrored, "line", extrusion=(0, 0, -1))
    hatch = drawing.add_hatch(dxfattribs={"layer": "hatch", "extrusion": (0, 0, -1)})
    hatch.paths.add_polyline_path(mirrored)
    for layer in ("line", "hatch"):
        assert site(drawing.saved(), layer=layer).domain.equals(shapely.Polygon(square(0, 0, 100)))


def test_nested_blocks_keep_their_layers_and_places(drawing):
    inner = drawing.doc.blocks.new("pad", base_point=(1, 1))
    ring(inner, [(1, 1), (11, 1), (11, 6), (1, 6)])
    ring(inner, [(21, 1), (23, 1), (23, 3), (21, 3)], "SUMP")
    drawing.doc.blocks.new("camp").add_blockref("pad", (100, 0), {"rotation": 90, "xscale": 2})
    drawing.add_blockref("camp", (EAST, NORTH), {"layer": "PADS", "xscale": -1, "yscale": 3})
    path = drawing.saved()
    with pytest.raises(sd.InputError, match='layers "PADS", "SUMP"'):
        site(path)
    pads, sump = site(path, zones_by="Layer").zones
    assert pads.polygon.bounds == pytest.approx(
        (EAST - 100, NORTH, EAST - 95, NORTH + 60), abs=1e-6
    )
    assert site(path, layer="SUMP").domain.area == pytest.approx(24) == sump.polygon.area
    whole = site(path, layer="PADS")
    assert whole.domain.area == pytest.approx(324) and '("SUMP")' in whole.warnings[0]


def test_an_array_of_blocks_is_read_whole(drawing):
    ring(drawing.doc.blocks.new("plot"), [(0, 0), (10, 0), (10, 10), (0, 10)])
    drawing.add_blockref("plot", (EAST, NORTH)).grid((2, 3), (20, 20))
    assert site(drawing.saved()).domain.area == 600


@pytest.mark.parametrize("with_point", [False, True])
def test_collar_blocks_are_named_by_their_attributes(drawing, with_point):
    symbol = drawing.doc.blocks.new("collar")
    symbol.add_circle((0, 0), 2)
    if with_point:
        symbol.add_point((0, 0))
    campaign = drawing.doc.blocks.new("campaign")
    for number in range(3):
        collar = campaign.add_blockref("collar", (number * 50, 0), {"layer": "DH"})
        collar.add_attrib("BHID", f"Ñ-{number}")
        collar.add_attrib("AU", f"{number}.5")
    drawing.add_blockref("campaign", (EAST, NORTH))
    drawing.add_point((EAST, NORTH), {"layer": "DH"})
    samples = read_samples(drawing.saved(), value="AU")
    assert samples.ids == ("Ñ-0", "Ñ-1", "Ñ-2") and samples.values.tolist() == [0.5, 1.5, 2.5]
    assert samples.points.tolist() == [[EAST + x, NORTH] for x in (0, 50, 100)]
    assert not samples.notes
    drawing.doc.blocks.new("north arrow").add_line((0, 0), (0, 9))
    drawing.add_blockref("north arrow", (EAST, NORTH + 99), {"layer": "SHEET"})
    with pytest.raises(sd.InputError, match='layers "DH", "SHEET"'):
        read_samples(drawing.saved())


def test_circles_on_a_named_layer_are_collars(drawing):
    for corner in square(0, 0, 30):
        drawing.add_circle(corner, 1, {"layer": "DH"})
    points = read_samples(drawing.saved(), layer="DH").points
    assert list(map(tuple, points)) == square(0, 0, 30)


def test_what_is_not_ground_is_reported_and_what_may_be_is_refused(drawing):
    ring(drawing, square(0, 0, 100), "SITE")
    drawing.add_wipeout(square(10, 10, 20)).dxf.layer = "SITE"
    ring(drawing.doc.layout("Layout1"), [(0, 0), (297, 0), (297, 210)], "SITE")
    ring(drawing.doc.layout("Layout1"), [(0, 0), (297, 0), (297, 210)], "FRAME")
    drawing.add_spline([(0, 0)], dxfattribs={"layer": "CREEK"}).dxf.degree = 9
    drawing.doc.add_xref_def("elsewhere.dwg", "survey")
    drawing.add_blockref("survey", (0, 0), {"layer": "LINKED"})
    path = drawing.saved()
    found = site(path, layer="SITE")
    assert found.domain.area == 10_000
    assert "1 LWPOLYLINE in paper space" in found.warnings[0] and "1 WIPEOUT" in found.warnings[1]
    with pytest.raises(sd.InputError, match="only in paper space"):
        site(path, layer="FRAME")
    with pytest.raises(sd.InputError, match=r'xref or missing block "survey".*BIND'):
        site(path, layer="LINKED")
    path.write_text(path.read_text().replace("  0\nWIPEOUT\n", "  0\nAECC_PARCEL\n"))
    with pytest.raises(sd.InputError, match="1 AECC_PARCEL, which cannot be read"):
        site(path, layer="SITE")


def test_entities_that_share_a_handle_are_all_read(drawing):
    first, second = (ring(drawing, square(x, 0, 10)).dxf.handle for x in (0, 20))
    path = drawing.saved()
    path.write_text(path.read_text().replace(f"  5\n{second}\n", f"  5\n{first}\n"))
    assert site(path).domain.area == 200


def test_a_frozen_layer_is_read_only_by_name(drawing):
    drawing.doc.layers.add("OLD").freeze()
    ring(drawing, square(0, 0, 100))
    ring(drawing, square(0, 0, 200), "OLD")
    found = site(drawing.saved())
    assert found.domain.area == 10_000 and 'off or frozen ("OLD")' in found.warnings[0]
    assert site(drawing.saved(), layer="OLD").domain.area == 40_000


@pytest.mark.parametrize(("gap", "warned"), [(1e-9, False), (0.02, True), (-3, True)])
def test_an_exploded_outline_is_joined(drawing, gap, warned):
    a, b, c, d = square(0, 0, 200)
    drawing.add_line((a[0] + gap, a[1]), (b[0] - gap, b[1]))
    drawing.add_line(d, (a[0], a[1] + gap))
    drawing.add_line(c, d)
    drawing.add_line(d, c)
    if gap > 0:
        drawing.add_arc((b[0], b[1] + 100), 100, -90, 90)
    else:
        drawing.add_line((b[0], b[1] + gap), c)
    found = site(drawing.saved())
    assert found.domain.area == pytest.approx(40_000 + (gap > 0) * math.pi * 5000, rel=2e-4)
    assert len(found.warnings) == warned


def test_short_pieces_are_joined_and_a_narrow_neck_stays_open(drawing):
    shape = shapely.box(0, 0, 900, 900) - shapely.box(450, 100, 450.25, 900)
    corners = shapely.get_coordinates(shape.segmentize(5)) + np.array([EAST, NORTH])
    for start, end in itertools.pairwise(corners):
        drawing.add_line(start + (end - start) / 1000, end)
    found = site(drawing.saved())
    assert found.domain.area == pytest.approx(900**2 - 200, abs=2) and not found.domain.interiors


def test_a_wide_gap_is_refused_with_its_place(drawing):
    drawing.add_lwpolyline([*square(0, 0, 200), (EAST, NORTH + 5)])
    with pytest.raises(sd.InputError, match=r"from \(431000, 6210000\) to \(431000, 6210005\)"):
        site(drawing.saved())


def surpac(segments):
    records = ["invented pit,20-Dec-26,,ssi_styles:pit.ssi", "0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0"]
    for string, height, corners in segments:
        records += [f"{string}, {y}, {x}, {height}, DH{n}" for n, (x, y) in enumerate(corners)]
        records.append("0, 0.000, 0.000, 0.000,")
    return "\r\n".join([*records, "0, 0.000, 0.000, 0.000, END", ""])


@pytest.mark.parametrize("suffix", ["dxf", "str", "geojson"])
def test_a_pits_strings_are_no_cut_outs(drawing, tmp_path, suffix):
    benches = [
        (1, 320, square(0, 0, 120)),
        (2, 310, square(10, 10, 100)),
        (1, 310, square(20, 20, 80)),
    ]
    for _, height, corners in benches:
        ring(drawing, corners, elevation=height)
    path = drawing.saved().with_suffix(f".{suffix}")
    if suffix == "str":
        path.write_bytes(surpac([(n, z, c + c[:1]) for n, z, c in benches]).encode())
    elif suffix == "geojson":
        lines = [[(*corner, z) for corner in c + c[:1]] for _, z, c in benches]
        path.write_text(shapely.to_geojson(shapely.MultiLineString(lines)))
    found = site(path)
    assert found.domain.equals(shapely.Polygon(square(0, 0, 120)))
    assert "different heights" in found.warnings[0]
    assert not site(path, rings="outer").warnings
    assert site(path, rings="holes").domain.area == 120**2 - 100**2 + 80**2
    if suffix != "geojson":
        assert site(path, where={"Elevation": 310}, rings="outer").domain.area == 100**2


def test_surpac_strings_are_chosen_by_number_and_give_collars(tmp_path):
    path = tmp_path / "pit.str"
    closed = [*square(0, 0, 50), square(0, 0, 50)[0]]
    path.write_bytes(surpac([(7, 1, closed), (8, 1, square(100, 0, 9)[:3])]).encode())
    found = site(path, where={"string": 7})
    assert found.domain.bounds == (EAST, NORTH, EAST + 50, NORTH + 50) and not found.warnings
    samples = read_samples(path)
    assert samples.ids[5:] == ("DH0", "DH1", "DH2")
    assert samples.points[6].tolist() == [EAST + 109, NORTH]
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(sd.InputError, match=r"cut short|not a Surpac record"):
        site(path)
    path.write_bytes(b"pit,20-Dec-26,,\n0, 0, 0, 0\n" + np.arange(40.0).astype(">f8").tobytes())
    with pytest.raises(sd.InputError, match=r"binary file.*Text"):
        site(path)


@pytest.mark.parametrize(
    ("version", "encoding", "form", "name"),
    [
        ("R2018", "cp1252", "asc", "Límite"),
        ("R2018", "cp1252", "bin", "Карьер"),
        ("R2000", "cp1251", "asc", "Карьер"),
        ("R2000", "cp1252", "asc", "Łąka"),
        ("R12", "cp1250", "asc", "Łąka"),
        ("R12", "cp1252", "bin", "Límite"),
    ],
)
def test_layer_names_are_read_as_typed(tmp_path, version, encoding, form, name):
    document = ezdxf.new(version)
    document.encoding = encoding
    document.modelspace().add_polyline2d(square(0, 0, 10), close=True, dxfattribs={"layer": name})
    document.saveas(tmp_path / "a.dxf", fmt=form)
    found = site(tmp_path / "a.dxf", zones_by="Layer")
    assert (found.zones[0].name, found.domain.area, found.warnings) == (name, 100, ())


@pytest.mark.parametrize(
    ("levels", "copies", "message"),
    [(3, 0, "holds itself"), (150, 1, "levels of blocks"), (60, 2, "entities in blocks")],
)
def test_blocks_without_end_are_refused_at_once(drawing, levels, copies, message):
    ring(drawing.doc.blocks.new("b0"), square(0, 0, 10))
    for level in range(1, levels):
        block = drawing.doc.blocks.new(f"b{level}")
        for copy in range(copies or 1):
            block.add_blockref(f"b{level - 1}", (copy, 0))
    if not copies:
        drawing.doc.blocks["b0"].add_blockref("b2", (0, 0))
    drawing.add_blockref(f"b{levels - 1}", (0, 0))
    with pytest.raises(sd.InputError, match=message):
        site(drawing.saved())
