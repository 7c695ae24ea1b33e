import json
import re
import shutil
import socket
import sqlite3
import zipfile
from contextlib import closing, suppress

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
    assert "left out 1 feature" in found.warnings[1] and "1 cut-out" in found.warnings[0]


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


def test_gml_fetches_no_schema_and_follows_no_link(tmp_path):
    path = write_layer(tmp_path / "a.gml", [FIELD])
    path.with_suffix(".xsd").unlink()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        schema = f"{address}/wfs?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=ogr:a"
        link = f'<ogr:owner xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="{address}/b#c"/>'
        text = path.read_text().replace("a.xsd", schema).replace("<ogr:name>", link + "<ogr:name>")
        path.write_text(text, encoding="utf-16")
        assert site(path).domain.equals(FIELD)
        path.write_text(re.sub(r'srsName="[^"]*"', f'srsName="{address}/crs"', text))
        with suppress(sd.InputError):  # GDAL's releases differ on a system that it cannot find.
            site(path)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("suffix", ["gml", "fgb", "gdb", "tab", "mif", "sqlite", "gmt", "jml"])
def test_other_gis_formats(tmp_path, suffix, zipped):
    folder = tmp_path / "data"
    folder.mkdir()
    driver = {"gdb": "OpenFileGDB", "gmt": "OGR_GMT"}.get(suffix)
    path = write_layer(
        folder / f"a.{suffix}", [FIELD, NEXT_DOOR], ["ours", "theirs"], driver=driver
    )
    if zipped:
        path = shutil.make_archive(tmp_path / "export", "zip", tmp_path, "data")
    before = set(tmp_path.rglob("*"))
    found = site(path, where={"name": "ours"})
    # MapInfo stores whole centimetres, or thereabouts.
    assert found.domain.hausdorff_distance(FIELD) < (0.02 if suffix == "tab" else 1e-3)
    assert found.domain.area == pytest.approx(110_000, rel=1e-4)
    assert found.frame.length_unit == "m" and not found.warnings
    assert set(tmp_path.rglob("*")) == before


def test_other_kinds_of_json(tmp_path):
    closed = [*SHELL, SHELL[0]]
    esri = {
        "geometryType": "esriGeometryPolygon",
        "spatialReference": {"wkid": 32631},
        "fields": [{"name": "id", "type": "esriFieldTypeInteger"}],
        "features": [{"attributes": {}, "geometry": {"rings": [closed[::-1]]}}],
    }
    shapes = {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "arcs": [[0]]}]}
    topology = {"type": "Topology", "arcs": [closed], "objects": {"fields": shapes}}
    halves = [shapely.box(500000, y, 500400, y + 150) for y in (5600000, 5600150)]
    for name, text in {
        "esri.json": json.dumps(esri),
        "a.topojson": json.dumps(topology),
        "a.geojsonl": "\n".join(shapely.to_geojson(halves)),
    }.items():
        (tmp_path / name).write_text(text)
        assert site(tmp_path / name).domain.equals(shapely.Polygon(SHELL))


def test_layers_that_are_links_are_refused(tmp_path):
    write_layer(tmp_path / "real.tab", [FIELD])
    (tmp_path / "view.tab").write_text('!Table\n!Version 100\nOpen Table "real" Hide\n')
    database = write_layer(tmp_path / "a.sqlite", [FIELD])
    with closing(sqlite3.connect(database, isolation_level=None)) as connection:
        connection.execute("PRAGMA writable_schema = ON")
        link = "CREATE VIRTUAL TABLE b USING VirtualOGR('real.tab')"
        connection.execute("INSERT INTO sqlite_master VALUES ('table', 'b', 'b', 0, ?)", [link])
    for path in (tmp_path / "view.tab", database):
        with pytest.raises(sd.InputError, match="links are not followed"):
            site(path)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("UTF-8", "Песок"), ("CP1251", "Песчаная почва у северного края"), ("CP1252", "Forêt")],
)
def test_a_shapefile_without_its_code_page_is_guessed(tmp_path, encoding, name):
    path = write_layer(tmp_path / "a.shp", [FIELD], [name], encoding=encoding)
    assert site(path, zones_by="name").warnings == ()
    path.with_suffix(".cpg").unlink()
    found = site(path, zones_by="name")
    assert found.zones[0].name == name
    assert [encoding.lower() in note for note in found.warnings] == [True] * (encoding != "UTF-8")


def test_where_chooses_the_domain_its_zones_and_the_exclusions(tmp_path):
    shapes = [shapely.Polygon(SHELL), NEXT_DOOR, shapely.Polygon(HOLE)]
    path = write_layer(tmp_path / "a.gpkg", shapes, ["west", "east", "pond"])
    found = resolve(
        sd.Scenario(
            domain={"file": path, "where": {"name": ["West", "east"]}},
            zones=[{"name": n, "file": path, "where": {"name": n}} for n in ("west", "east")],
            search={"exclude": [{"file": path, "where": {"name": "pond"}}]},
            variogram=sd.Spherical(1, 100),
        )
    )
    assert [zone.polygon.area for zone in found.zones] == [120_000, 30_000]
    assert found.excluded.area == 10_000 and not found.warnings
    nested = {"where": {"name": ["west", "pond"]}}
    assert site(path, **nested).domain.area == 120_000
    assert site(path, **nested, rings="holes").domain.equals(FIELD)
    assert site(polygon=FIELD, rings="outer").domain.area == 120_000
    with pytest.raises(sd.InputError, match='Did you mean "west"'):
        site(path, where={"name": "wets"})
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": {"plot": number}}
        for number, shape in enumerate(shapes)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    assert site(polygon=collection, where={"plot": 1}).domain.equals(NEXT_DOOR)


def test_sites_far_apart_draw_a_warning_that_offers_where(tmp_path):
    far = shapely.box(560000, 5600000, 560100, 5600100)
    found = site(write_layer(tmp_path / "a.gpkg", [FIELD, far], ["near", "far"]))
    assert found.domain.area == 120_000 and 'where = { name = "near" }' in found.warnings[0]


def placemark(west):
    corners = f"{west},0 {west + 0.001},0 {west + 0.001},0.001 {west},0.001"
    ring = f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
    polygon = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    return f"<Placemark><name>Sand & gravel</name><gx:drawOrder/>{polygon}</Placemark>"


PLOT = 111.319 * 110.574
"""A thousandth of a degree each way at the equator, on the WGS 84 ellipsoid."""


def test_kml_folders_that_share_a_name_and_prefixes_never_declared(tmp_path):
    def folder(name, *contents):
        return f"<Folder><name>{name}</name>{''.join(contents)}</Folder>"

    folders = folder("farm", placemark(9), folder("old", placemark(9.001))) + folder(
        "lease", folder("old", placemark(9.003)), placemark(9.005), placemark(9.007)
    )
    path = tmp_path / "a.kml"
    path.write_text(f'<kml><Document xsi:type="a"><name>farm</name>{folders}</Document></kml>')
    assert site(path, layer="farm").domain.area == pytest.approx(2 * PLOT, rel=1e-4)
    with pytest.raises(sd.InputError, match='"farm/farm/old", "farm/lease/old"'):
        site(path, layer="old")
    found = site(path, layer="farm/lease/old", zones_by="name")
    assert found.zones[0].name == "Sand & gravel"
    assert found.domain.area == pytest.approx(PLOT, rel=1e-4)
    assert [zone.name for zone in site(path, zones_by="folder").zones] == ["farm", "old", "lease"]


def test_gpx_segments_close_alone_or_run_on(tmp_path):
    def segment(*corners):
        points = (f'<trkpt lon="{9 + x / 1000}" lat="{y / 1000}"/>' for x, y in corners)
        return f"<trkseg>{''.join(points)}</trkseg>"

    paused = segment((0, 0), (4, 0), (4, 3)) + segment((0, 3), (0, 0.05))
    pond = segment((1, 1), (2, 1), (2, 2), (1, 2), (1, 1))
    (tmp_path / "a.gpx").write_text(f"<gpx><trk>{paused}{pond}</trk></gpx>")
    found = site(tmp_path / "a.gpx")
    assert found.domain.area == pytest.approx(11 * PLOT, rel=1e-4)
    assert any("ended near the start" in note for note in found.warnings)


@pytest.mark.parametrize(
    ("name", "content", "remedy"),
    [
        ("ore.stl", b"solid ore", "3D model.*DXF"),
        ("plots.parquet", b"PAR1\0", "Parquet.*CSV"),
        ("pit.dwg", b"AC1032\0", "save it as DXF"),
        ("renamed.dxf", b"AC1032\0", "DWG.*save it as DXF"),
        ("ore.dm", b"\0\1", "Datamine.*DXF"),
        ("roads.xml", b"<LandXML/>", "not GML.*DXF"),
        ("dem.asc", b"ncols 2\nnrows 1\n", 'raster.*cells = "dem.asc"'),
    ],
)
def test_a_format_that_is_not_read_is_named_with_its_remedy(tmp_path, name, content, remedy):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(sd.InputError, match=remedy):
        site(tmp_path / name)


@pytest.mark.parametrize("depth", [101, 100_000])
def test_deep_nesting_is_refused(tmp_path, depth):
    wkt = "GEOMETRYCOLLECTION (" * depth + FIELD.wkt + ")" * depth
    files = {
        "a.wkt": wkt,
        "a.csv": f'WKT,name\n"{wkt}",a\n',
        "a.geojson": '{"type": "GeometryCollection", "geometries": [' * depth + "]}" * depth,
        "a.kml": "<Folder>" * depth + placemark(9) + "</Folder>" * depth,
        "a.gpx": "<trk>" * depth + "</trk>" * depth,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        with pytest.raises(sd.InputError, match="more than 100 levels deep"):
            site(tmp_path / name)
    with pytest.raises(sd.InputError, match="more than 100 levels deep"):
        site(polygon=wkt)
    assert site(polygon="GEOMETRYCOLLECTION (" * 98 + FIELD.wkt + ")" * 98).domain.equals(FIELD)
