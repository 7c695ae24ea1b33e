"""North is up on the map of an invented site, whichever way its axes run."""

import numpy as np
import pytest
from matplotlib.patches import Polygon
from pyproj import Geod, Transformer

import sampledesign as sd


def evaluated(crs, longitude, latitude):
    """Three samples: one at the position, one 100 m to its true north, one 100 m to its east."""
    ends = [Geod(ellps="WGS84").fwd(longitude, latitude, way, 100)[:2] for way in (0, 90)]
    project = Transformer.from_crs(4326, crs, always_xy=True).transform
    points = np.array([project(*each) for each in [(longitude, latitude), *ends]])
    domain = {"rectangle": [*(points[0] - 200), *(points[0] + 200)], "crs": crs}
    return sd.evaluate(
        sd.Scenario(domain=domain, variogram=sd.Nugget(1), samples={"points": points})
    )


def bearing(start, end):
    return np.degrees(np.arctan2(*(end - start)))


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude", "axes"),
    [
        ("EPSG:32631", 3.1, 51, ("east", "north")),
        ("EPSG:31467", 9.1, 50, ("east", "north")),
        ("EPSG:2051", 27.1, -25.7, ("west", "south")),
        ("EPSG:5513", 18.2, 49.7, ("south", "west")),
        ("+proj=utm +zone=31 +datum=WGS84 +axis=wnu", 3.1, 51, ("west", "north")),
        ("EPSG:3031", 110, -70, ("east", "north")),
        ("EPSG:3413", -20, 75, ("east", "north")),
    ],
)
def test_the_arrow_and_the_ground_agree(crs, longitude, latitude, axes):
    result = evaluated(crs, longitude, latitude)
    figure = result.plot()
    (holes,) = figure.axes[0].lines
    here, north, east = drawn = holes.get_transform().transform(holes.get_xydata())
    tip, _, notch, *_ = next(a for a in figure.artists if isinstance(a, Polygon)).get_xy()
    assert result.frame.axes == axes
    assert bearing(here, north) == pytest.approx(bearing(notch, tip), abs=6)
    assert bearing(here, north) == pytest.approx(-result.frame.convergence, abs=0.2)
    assert (bearing(here, east) - bearing(here, north)) % 360 == pytest.approx(90, abs=0.1)
    overlay = figure.axes[0].plot(result.holes.x, result.holes.y)[0]
    np.testing.assert_allclose(overlay.get_transform().transform(overlay.get_xydata()), drawn)
    assert bool(result.warnings) == (abs(latitude) >= 70)


def test_a_polar_grid_says_how_far_its_north_is_from_the_true_one():
    """On the Antarctic grid y runs along Greenwich, so true north's azimuth is the longitude."""
    (warning,) = evaluated("EPSG:3031", 110, -70).warnings
    assert "110° west of true north" in warning and "add 110° to a true bearing" in warning
