"""Ground that a saved scenario describes only by a rule stays where the release put it.

The figures were printed by version 0.2.0. Never regenerate them: samples stand on that ground.
"""

import numpy as np
import pytest
import shapely

import sampledesign as sd
from sampledesign._scenario.resolve import resolve

FIELD = shapely.Polygon([(0, 0), (300, 0), (300, 100), (120, 130), (100, 260), (0, 240)])


def test_a_split_gives_the_zones_that_it_gave():
    scenario = sd.Scenario(domain={"polygon": FIELD, "split": 7}, variogram=sd.Spherical(1, 50))
    centres = [zone.polygon.centroid.coords[0] for zone in resolve(scenario).zones]
    released = [
        [39.935, 43.411], [133.506, 34.034], [201.551, 70.989], [264.76, 46.984],
        [34.901, 142.229], [106.253, 112.239], [59.848, 215.961],
    ]  # fmt: skip
    assert np.array(centres) == pytest.approx(np.array(released), abs=0.001)


def test_an_auditor_can_repeat_a_surveys_draw():
    search = {"patterns": ["stratified"], "per_stratum": 2, "reserves": 0, "seed": 7}
    holes = sd.design(
        sd.Scenario(
            domain=FIELD, variogram=sd.Spherical(1, 150), target={"count": 12}, search=search
        )
    ).best.holes
    released = [
        [30.21, 37.96], [4.23, 43.91], [134.84, 101.34], [77.32, 77.09], [159.61, 0.44],
        [189.11, 60.08], [236.55, 100.74], [256.41, 28.33], [73.16, 234.98], [93.36, 199.87],
        [54.86, 170.56], [74.76, 100.08],
    ]  # fmt: skip
    assert np.column_stack([holes.x, holes.y]) == pytest.approx(np.array(released), abs=0.01)
