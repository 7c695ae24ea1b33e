"""Rebuild the example report, and the map that the README shows."""

import tempfile
from pathlib import Path
from shutil import copyfile

import sampledesign as sd

REPORTS = Path(__file__).parent
EXAMPLE = REPORTS / "example"

result = sd.design(REPORTS.parent / "scenarios" / "north-lens.toml")
EXAMPLE.mkdir(exist_ok=True)
with tempfile.TemporaryDirectory() as folder:
    result.save(folder)
    copyfile(Path(folder) / "report.html", EXAMPLE / "report.html")
result.plot().savefig(EXAMPLE / "map.png")
