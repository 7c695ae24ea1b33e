import json
import socket
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw

import sampledesign as sd
from sampledesign._files import outlines as outlines_module
from sampledesign._scenario.resolve import resolve

SHELL = [(500000, 5600000), (500400, 5600000), (500400, 5600300), (500000, 5600300)]
HOLE = [(500100, 5600100), (500200, 5600100), (500200, 5600200), (500100, 5600200)]
FIELD = shapely.Polygon(SHELL, [HOLE])
NEXT_DOOR = shapely.box(500400, 5600000, 500500, 5600300)


def site(path=None, **domain):
    return resolve(sd.Scenario(domain={"file": path, **domain}, variogram=sd.Spherical(1, 100)))


def write_layer(path, geometries, names=None, crs="EPSG:32631", **options):
    names = np.array(names or ["a"] * len(geometries), dtype=object)
    shapes = shapely.to_wkb(geometries)
    kind = geometries[0].geom_type + (" Z" if geometries[0].has_z else "")
    raw.write(path, shapes, [names], ["name"], geometry_type=kind, crs=crs, **options)
    return path


def write_drawing(path, *lines):
    """Each line is a CAD layer, whether it is flagged as closed, and its vertices."""
    tags = [(0, "SECTION"), (2, "ENTITIES")]
    for layer, closed, vertices in lines:
        tags += [(0, "LWPOLYLINE"), (8, layer), (90, len(vertices)), (70, int(closed))]
        tags += [tag for x, y in vertices for tag in ((10, x), (20, y))]
    tags += [(0, "ENDSEC"), (0, "EOF")]
    path.write_text("".join(f"{code} \r\n{value} \r\n" for code, value in tags))
    return path


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "odd #1!; name.gpkg"])
def test_gis_formats_keep_holes_and_drop_heights(tmp_path, name):
    written = write_layer(tmp_path / f"a.{name.split('.')[1]}", [shapely.force_3d(FIELD, 12)])
    found = site(written.rename(tmp_path / name))
    assert found.domain.equals(FIELD) and not found.domain.has_z
    assert (found.frame.crs, found.frame.length_unit, found.warnings) == ("EPSG:32631", "m", ())
    assert tmp_path / name in found.inputs


def test_zipped_shapefile(tmp_path):
    write_layer(tmp_path / "field.shp", [FIELD])
    write_layer(tmp_path / "other.shp", [NEXT_DOOR])
    path = tmp_path / "export.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for part in tmp_path.glob("field.*"):
            archive.write(part, f"../export/{part.stem}{part.suffix.upper()}")
        archive.writestr("__MACOSX/export/._field.shp", "not a shapefile")
    assert site(path).domain.equals(FIELD)
    assert site(path).frame.crs == "EPSG:32631"
    with zipfile.ZipFile(path, "a") as archive:
        for part in tmp_path.glob("other.*"):
            archive.write(part, part.name)
    with pytest.raises(sd.InputError, match=r'layers "field", "other".*layer = '):
        site(path)
    assert site(path, layer="other").domain.equals(NEXT_DOOR)


def test_a_shapefile_without_its_index_says_so(tmp_path):
    path = write_layer(tmp_path / "field.shp", [FIELD])
    path.with_suffix(".shx").unlink()
    with pytest.raises(sd.InputError, match=r"field\.shx"):
        site(path)


def test_the_one_polygon_layer_is_chosen_and_two_are_asked_about(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", [shapely.Point(SHELL[0])], layer="holes")
    write_layer(path, [FIELD], layer="field")
    assert site(path).domain.equals(FIELD)
    write_layer(path, [NEXT_DOOR], layer="next door")
    with pytest.raises(sd.InputError, match='"field", "next door"'):
        site(path)
    with pytest.raises(sd.InputError, match='Did you mean "field"'):
        site(path, layer="feild")


@pytest.mark.parametrize("zipped", [False, True])
def test_kml_and_kmz(tmp_path, zipped):
    from pyproj import Geod

    plots = [shapely.box(5, 50, 5.01, 50.01), shapely.box(5.01, 50, 5.03, 50.01)]
    path = write_layer(tmp_path / "a.kml", plots, ["Pré", "Bois"], "EPSG:4326", driver="KML")
    if zipped:
        with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
            archive.write(path, "doc.kml")
        path = tmp_path / "a.kmz"
    found = site(path, zones_by="Name")
    on_the_ellipsoid = [Geod(ellps="WGS84").geometry_area_perimeter(plot)[0] for plot in plots]
    assert [zone.name for zone in found.zones] == ["Pré", "Bois"]
    assert [zone.polygon.area for zone in found.zones] == pytest.approx(on_the_ellipsoid, rel=1e-5)


def test_dxf_closed_lines_with_a_ring_inside_among_open_ones(tmp_path):
    lines = [("pit", True, SHELL), ("pit", False, [*HOLE, HOLE[0]]), ("road", False, SHELL[:3])]
    found = site(write_drawing(tmp_path / "a.dxf", *lines))
    assert found.domain.equals(FIELD)
    assert "left out 1 feature" in found.warnings[0] and "1 hole" in found.warnings[1]


def test_dxf_layers_are_chosen_or_become_zones(tmp_path):
    lines = [("pit", True, SHELL), ("dump", True, NEXT_DOOR.exterior.coords[:-1])]
    path = write_drawing(tmp_path / "a.dxf", *lines)
    with pytest.raises(sd.InputError, match='layers "pit", "dump"'):
        site(path)
    assert site(path, layer="dump").domain.equals(NEXT_DOOR)
    assert [zone.name for zone in site(path, zones_by="Layer").zones] == ["pit", "dump"]


def test_lines_that_meet_end_to_end_make_an_outline(tmp_path):
    halves = [("pit", False, SHELL[:3]), ("pit", False, [SHELL[0], SHELL[3], SHELL[2]])]
    assert site(write_drawing(tmp_path / "a.dxf", *halves)).domain.area == 400 * 300
    with pytest.raises(sd.InputError, match="no polygon or closed line"):
        site(write_drawing(tmp_path / "b.dxf", halves[0]))


def rows(vertices, prefix=""):
    return "".join(f"{prefix}{x};{y}\n" for x, y in vertices)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.wkt", FIELD.wkt.replace(", ", ",\n")),
        ("a.txt", "SRID=32631;" + shapely.force_3d(FIELD).wkt),
        ("a.csv", f'WKT,name\n"{FIELD.segmentize(0.1).wkt}",a\n'),
        ("a.csv", "ring;East;North\n" + rows(SHELL, "1;") + rows(HOLE, "2;")),
        ("a.txt", rows([*SHELL, SHELL[0], *HOLE, HOLE[0]])),
        ("a.json", json.dumps({"type": "Polygon", "coordinates": [SHELL, HOLE]})),
    ],
    ids=["wkt", "ewkt", "wkt column", "numbered rings", "closed rings", "unclosed geojson"],
)
def test_text_formats(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-16")
    assert site(tmp_path / name).domain.equals(FIELD)


def test_a_vertex_is_never_dropped(tmp_path):
    (tmp_path / "a.csv").write_text("x;y\n" + rows(SHELL).replace("500400;5600300", "500400;"))
    with pytest.raises(sd.InputError, match="line 4: this vertex"):
        site(tmp_path / "a.csv")


def test_zones_by_joins_features_and_needs_every_name(tmp_path):
    squares = [shapely.box(500000 + 10 * i, 5600000, 500010 + 10 * i, 5600010) for i in range(3)]
    found = site(write_layer(tmp_path / "a.gpkg", squares, ["b", "a", "b"]), zones_by="name")
    assert [(zone.name, zone.polygon.area) for zone in found.zones] == [("b", 200), ("a", 100)]
    with pytest.raises(sd.InputError, match='feature 2, has no "name"'):
        site(write_layer(tmp_path / "b.gpkg", squares, ["b", None, "b"]), zones_by="name")
    with pytest.raises(sd.InputError, match='Did you mean "name"'):
        site(tmp_path / "a.gpkg", zones_by="nmae")


def test_a_tiny_crossing_is_repaired_with_a_warning():
    found = site(polygon=[[0, 0], [100, 0], [100, 101], [101, 100], [0, 100]])
    assert found.domain.is_valid and found.domain.area == pytest.approx(10000.5)
    assert "crosses itself at (100, 100)" in found.warnings[0]


def test_a_bow_tie_is_refused_with_its_place():
    with pytest.raises(sd.InputError, match=r"crosses itself at \(50, 50\)"):
        site(polygon=[[0, 0], [100, 100], [100, 0], [0, 100]])


@pytest.mark.parametrize(
    "polygon",
    [[[0, 0], [1, 1], [2, 2]], "POLYGON EMPTY", "POLYGON ((0 0, 9 0, nan 9, 0 0))", "0 0"],
)
def test_an_outline_with_no_area_is_refused(polygon):
    with pytest.raises(sd.InputError, match=r"\[domain\] polygon"):
        site(polygon=polygon)


def test_too_many_vertices_are_refused(monkeypatch):
    monkeypatch.setattr(outlines_module, "MAX_VERTICES", 9)
    with pytest.raises(sd.InputError, match="10 vertices is over the limit"):
        site(polygon=FIELD)


def test_no_file_leads_to_the_network(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/a.geojson"
        for name in (address, f"/vsicurl/{address}"):
            with pytest.raises(sd.InputError, match="only local files"):
                site(name)
        pointer = (
            f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{address}</SrcDataSource>'
            "</OGRVRTLayer></OGRVRTDataSource>"
        )
        link = {"type": "link", "properties": {"href": address}}
        files = dict.fromkeys(["a.vrt", "a.gpkg", "a.shp", "a.dxf", "a.geojson"], pointer) | {
            "a.kml": f"<kml><NetworkLink><Link><href>{address}</href></Link></NetworkLink></kml>",
            "b.geojson": json.dumps({"type": "Polygon", "coordinates": [SHELL], "crs": link}),
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
            with pytest.raises(sd.InputError):
                site(tmp_path / name)
        with pytest.raises(BlockingIOError):
            listener.accept()
