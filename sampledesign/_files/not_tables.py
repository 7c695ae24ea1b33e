"""Naming a file that was given as a table and is something else."""

import re

from .._errors import InputError

SIGNATURE_BYTES = 512
_AS_CSV = "export the table as CSV"
_UNPACK = "unpack it, and name the file inside"
_KINDS = (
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


def refuse_other_kinds(start: bytes, name: str) -> None:
    for signature, kind, remedy in _KINDS:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"{name} is {kind}, which is not read as a table: {remedy}.")
