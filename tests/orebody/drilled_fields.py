"""Invented drilling in a Gaussian field whose variogram is known. It shares no code with `fit`."""

import numpy as np
from scipy.spatial.distance import cdist


def line(azimuth, plunge):
    azimuth, plunge = np.radians([azimuth, plunge])
    level = np.cos(plunge)
    return np.array([level * np.sin(azimuth), level * np.cos(azimuth), -np.sin(plunge)])


def sheet_axes(dip_direction, dip, pitch):
    """The long axis, `pitch` from the strike; the other in the sheet; and the sheet's normal."""
    strike, down = line(dip_direction - 90, 0), line(dip_direction, dip)
    first = np.cos(np.radians(pitch)) * strike + np.sin(np.radians(pitch)) * down
    normal = np.cross(down, strike)
    return np.array([first, np.cross(normal, first), normal])


def drilled(seed, ranges, *, dip=0, fabric=None, holes=100, side=300, cores=15):
    """`[drillholes]` through a sheet that dips east, with a spherical variogram of sill 1.

    The variogram's axes lie in the sheet, unless `fabric` gives another dip direction and dip.
    """
    nugget, core = 0.2, 2
    random = np.random.default_rng(seed)
    plane, axes = sheet_axes(90, dip, 0), sheet_axes(*(fabric or (90, dip)), 30)
    hole_dip = max(90 - dip, 55)
    way = line(270, hole_dip)
    middles = random.uniform(0, side, (holes, 2)) @ plane[:2]
    collars = middles - way * cores * core / 2
    tops = core * np.arange(cores)
    points = (collars[:, None] + (tops[:, None] + core / 2) * way).reshape(-1, 3)
    reduced = points @ axes.T / ranges
    r = np.minimum(cdist(reduced, reduced), 1)
    covariance = 1 - 1.5 * r + 0.5 * r**3 + (nugget + 1e-9) * np.eye(len(r))
    values = 10 + np.linalg.cholesky(covariance) @ random.standard_normal(len(r))
    collar = [[f"H{n}", *place, 270, -hole_dip] for n, place in enumerate(collars)]
    assay = [
        [f"H{n}", top, top + core, value]
        for n, own in enumerate(values.reshape(holes, cores))
        for top, value in zip(tops, own, strict=True)
    ]
    tables = {
        "collar": [["hole", "x", "y", "z", "azimuth", "dip"], *collar],
        "assay": [["hole", "from", "to", "grade"], *assay],
        "crs": "local",
    }
    return tables, axes
