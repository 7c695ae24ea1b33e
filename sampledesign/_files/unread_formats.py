"""Formats that are not read, each with what to export instead."""

import re
from pathlib import Path

from .._errors import InputError

_AS_DXF = "export its outline, points or wireframe as DXF"
_FROM_A_MINE = "export strings and wireframes as DXF, and tables and block models as CSV"
_AS_LAYER = "export the layer as GeoPackage, GeoJSON or Shapefile"
_AS_TABLE = "export it as CSV, or as GeoPackage if it holds shapes"
_FORMATS = {
    ".dwg .dwt": ("an AutoCAD drawing", "save it as DXF"),
    ".dwf .dwfx .pdf .svg .ai .eps": ("a drawing for print", f"from the original, {_AS_DXF}"),
    ".3ds .fbx .glb .gltf .ifc .skp .off .wrl": ("a 3D model", f"{_AS_DXF}, or as OBJ"),
    ".msh .lfm": ("a Leapfrog mesh", "export it as OBJ or DXF"),
    ".sdm .mdl .swa": ("a Surpac model", f"name its .str or .dtm file as text, or {_FROM_A_MINE}"),
    ".dm .dmx": ("a Datamine file", f"{_FROM_A_MINE}, with XC, YC, ZC, XINC, YINC and ZINC"),
    ".00t .arch_d .bmf .isis .dgd": ("a Vulcan file", _FROM_A_MINE),
    ".tridb .omf .duf .aproj .msr .ts": ("a mining program's own file", _FROM_A_MINE),
    ".parquet .geoparquet .feather .arrow": ("a Parquet or Arrow table", _AS_TABLE),
    ".mdb .accdb": ("an Access database", _AS_TABLE),
    ".rds .rdata .rda .mat .sav .dta .pkl .npy .npz": ("a statistics program's file", _AS_TABLE),
    ".las .laz .e57": ("a point cloud", "export a boundary as DXF, or the ground as GeoTIFF"),
    ".nc .hdf .h5 .img .grd .sgrd .sdat .rst .adf .bil .flt .jp2 .ecw .sid": (
        "a kind of raster",
        "export it as GeoTIFF or an Esri ASCII grid, and give that as cells",
    ),
    ".png .jpg .jpeg .bmp .gif": ("a picture", f"trace the outline in a GIS, and {_AS_LAYER}"),
    ".doc .docx .odt .rtf": ("a document", "copy its table to a spreadsheet"),
    ".qgz .qgs .qlr .qml .mxd .aprx .lyr .lyrx .lpk .lpkx .wor": (
        "a GIS project or style",
        f"name the data's own file, or {_AS_LAYER}",
    ),
    ".vrt .gdalg": ("a link to other files", f"name the data's own file, or {_AS_LAYER}"),
    ".osm .pbf .mbtiles .pmtiles .mvt": ("a base map", _AS_LAYER),
    ".7z .rar .gz .tgz .tar .bz2 .xz": ("a kind of archive", "unpack it first"),
}
WIREFRAMES = (".stl", ".obj", ".ply", ".vtk", ".vtp", ".vtu", ".dtm")
"""They are read only as solids and surfaces. A drawing may also be an outline."""
SIGNATURE_BYTES = 512
_AS_CSV = "export the table as CSV"
_UNPACK = "unpack it, and name the file inside"
_BY_FIRST_BYTES = (
    (rb"PAR1", "a Parquet file", f"{_AS_CSV}, or pass pandas.read_parquet's data frame in Python"),
    (rb"ARROW1\0|FEA1", "an Arrow or Feather file", _AS_CSV),
    (rb"SQLite format 3\0", "an SQLite database", f"{_AS_CSV}; a GeoPackage must end in .gpkg"),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", _AS_CSV),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or NetCDF file", _AS_CSV),
    (rb"RD[XAB][23]\n|X\n\0\0\0", "an R data file", _AS_CSV),
    (rb"\$FL[23]@|<stata_dta>|\0{12}\xc2\xea\x81", "an SPSS, Stata or SAS file", _AS_CSV),
    (rb"MATLAB \d\.\d MAT-file|\x93NUMPY", "a MATLAB or NumPy file", _AS_CSV),
    (rb"LASF.{0,20}\0", "a LAS point cloud", _AS_CSV),
    (rb"%PDF-", "a PDF document", "ask for the table as CSV or .xlsx"),
    (rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*", "an image", "give the table as CSV or .xlsx"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a", "a compressed file", _UNPACK),
    # Databases on the web export these under the name .xls.
    (
        rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype html|html|table)\b",
        "a web page or XML",
        "open it in a spreadsheet, and save it as .xlsx or CSV",
    ),
)
_PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix"),
    ".mif": (".mid",),
    ".tab": (".map", ".id", ".ind"),
    ".gml": (".gfs", ".xsd"),
}
_BY_SUFFIX = {suffix: entry for suffixes, entry in _FORMATS.items() for suffix in suffixes.split()}


def refuse_other_kinds(start: bytes, name: str) -> None:
    """For a file that was given as a table."""
    for signature, kind, remedy in _BY_FIRST_BYTES:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{name} is {kind}, which is not read as a table: {remedy}.")


def refuse_unread(path: Path) -> None:
    suffix = path.suffix.lower()
    for whole, parts in _PARTS.items():
        if suffix in parts:
            raise InputError(f"{path.name} is one part of a layer: name its {whole} file.")
    if suffix in WIREFRAMES:
        raise InputError(
            f"{path.name} is a 3D model. An orebody goes under [domain] as solid, and a topography "
            f"under [drilling] as surface; for anything else, {_AS_DXF}."
        )
    if suffix in _BY_SUFFIX:
        what, remedy = _BY_SUFFIX[suffix]
        raise InputError(f"{path.name} is {what}, and {suffix} files are not read: {remedy}.")
