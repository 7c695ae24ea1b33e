"""What mypy makes of a user's script."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = """
from pathlib import Path
from typing import assert_type

import numpy as np
import pandas as pd
import shapely

import sampledesign as sd


class Features:
    __geo_interface__ = {"type": "FeatureCollection"}


model = sd.Nugget(10) + sd.Spherical(sill=40, range=[100, 25], azimuth=90)
ring = [(0, 0), (9, 0), (0, 9)]
site = sd.Scenario(title="Pit", unit="g/t", domain=shapely.box(0, 0, 9, 9), variogram=model)
sd.Scenario(domain="pit.dxf", variogram={"nugget": 1}, samples=Path("collars.csv"))
sd.Scenario(domain=Path("pit.dxf"), variogram=model.to_dict(), samples=np.zeros((3, 2)))
sd.Scenario(domain=ring, samples=pd.DataFrame(), target={"margin": 1, "confidence": 0.9})
sd.Scenario(domain=Features(), samples={"points": ring, "values": [1, 2, 3]}, target=None)
sd.Scenario(domain={"polygon": Features(), "zones_by": "soil"}, cost={"fixed": 5, "currency": "$"})
sd.Scenario(zones=[{"name": "a", "polygon": ring, "variogram": model}], spacing={"blocks": [5]})
sd.Scenario(zones={"name": "a", "polygon": ring}, search={"patterns": ["square"], "seed": 1})
sd.Scenario(domain=site.domain, variogram=site.variogram, zones=site.zones, search=site.search)

result = sd.design(site.replace(target={"count": 5}), progress=lambda step, done: print(step))
sd.Scenario(**result.scenario)
assert_type(result, sd.DesignResult)
assert_type(result.best.zones[0], sd.ZoneDesign)
assert_type(site.search.seed, int)
assert_type(sd.estimation_variance(model, ring, sd.Box(9, 9)), sd.Estimation)
assert_type(sd.mean_variogram(model, np.zeros((3, 2)), (0, 0)), float)

sd.desing(site)  # attr-defined
sd.Scenario(domian=ring)  # call-arg
sd.Scenario(target=0.5)  # arg-type
site.serach  # attr-defined
result.best.varaince  # attr-defined
sd.evaluate(model)  # arg-type
"""


def test_mypy_accepts_the_documented_calls_and_catches_the_marked_mistakes(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--no-pretty", str(script)]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    marked = [
        (str(number), line.partition("  # ")[2])
        for number, line in enumerate(SCRIPT.splitlines(), 1)
        if "  # " in line
    ]
    assert re.findall(r":(\d+): error: .*\[([a-z-]+)\]$", printed, re.M) == marked, printed
