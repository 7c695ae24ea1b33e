"""The run that compiles the kernels agrees with the runs that load them."""

import os
import subprocess
import sys

SCRIPT = """
import sampledesign as sd
scenario = sd.Scenario(
    domain=[(0, 0), (400, 20), (450, 300), (200, 220), (10, 330)],
    variogram=sd.Nugget(0.1) + sd.Spherical(0.9, 150),
    target={"count": 30},
    search={"patterns": ["aligned", "free"]},
)
for design in sd.design(scenario, jobs=1).designs:
    print(design.model_dump_json())
"""


def test_an_empty_cache_and_a_full_one_give_the_same_designs_to_the_last_digit(tmp_path):
    command, settings = (
        [sys.executable, "-c", SCRIPT],
        os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    compiling = subprocess.check_output(command, env=settings)
    assert any(tmp_path.rglob("*.nbi"))
    assert subprocess.check_output(command, env=settings) == compiling
