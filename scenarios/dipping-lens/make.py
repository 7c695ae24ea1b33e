"""Writes the files of the invented dipping lens: python scenarios/dipping-lens/make.py"""

from itertools import pairwise
from pathlib import Path

import numpy as np
import trimesh
import wellpathpy
from scipy.spatial.distance import cdist

from sampledesign._geometry.solid import Solid

HERE = Path(__file__).parent
CENTRE = np.array([5000.0, 8000.0, 180.0])
MEAN, NUGGET, SILL, RANGES = 2.1, 0.1, 0.4, (160, 110, 25)  # as in dipping-lens.toml
CORE_LENGTH = 2.0
SPOTS = [  # where the old holes were aimed: along strike, and down dip
    (-190, -60), (-130, -95), (-60, -105), (-55, -40), (0, -100), (5, -45), (10, 25), (60, -95),
    (65, -30), (125, -80), (190, -45), (-125, -10), (120, 40), (-40, 95), (275, -20),
]  # fmt: skip


def pointing(azimuth, dip):
    azimuth, dip = np.radians([azimuth, dip])
    return np.array([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), -np.sin(dip)])


AXES = np.array([pointing(40, 0), pointing(130, 60), pointing(130, -30)])


def ground(x, y):
    x, y = (x - CENTRE[0]) / 100, (y - CENTRE[1]) / 100
    hill = 38 * np.exp(-((x + 1.6) ** 2 + (y - 1.4) ** 2) / 5)
    hollow = 16 * np.exp(-((x - 0.4) ** 2 + (y + 1.7) ** 2) / 1.6)
    return 365 + hill - hollow + 6 * np.sin(0.9 * x + 0.5) * np.cos(0.8 * y) + 2 * y


def lens():
    """A sphere, flattened to two gently rolling walls with a blunt rim."""
    sphere = trimesh.creation.uv_sphere(count=[21, 26])
    u, v, w = sphere.vertices.T
    angle = np.arctan2(v, u)
    reach = 1 + 0.06 * np.sin(3 * angle) + 0.04 * np.cos(2 * angle + 1)
    along, down = 250 * u * reach, 150 * v * reach
    half = 5 * np.tanh(8 * w) + 7.5 * w**3
    across = half + 6 * np.sin(along / 110) + 4 * np.cos(down / 70)
    vertices = (CENTRE + np.column_stack([along, down, across]) @ AXES).round(2)
    return Solid(vertices, sphere.faces[:, :: round(np.linalg.det(AXES))])


def drill(spot, random):
    """A collar, and surveys of depth, azimuth and dip. Deep holes flatten and swing right."""
    target = CENTRE + np.array([*spot, 0]) @ AXES
    azimuth, dip, length = round(310 + random.normal(0, 4)), random.choice([55, 60, 65]), 0.0
    for _ in range(20):
        collar = target - length * pointing(azimuth, dip)
        length += (ground(*collar[:2]) - collar[2]) / np.sin(np.radians(dip))
    depths = np.r_[np.arange(0, length + 25, 50), round(length) + 35]
    bend = random.uniform(0.008, 0.02) * depths * (length > 170)
    return collar.round(1), np.column_stack([depths, azimuth + bend, dip - bend]).round(1)


def positions(collar, surveys, depths):
    path = wellpathpy.deviation(surveys[:, 0], 90 - surveys[:, 2], surveys[:, 1])
    path = path.minimum_curvature().resample(depths=depths)
    return collar + np.column_stack([path.easting, path.northing, -path.depth])


def grades(points, random):
    """Of 1 m samples, which have twice the nugget of a composite."""
    scaled = points @ AXES.T / RANGES
    lags = np.minimum(cdist(scaled, scaled), 1)
    covariance = SILL * (1 - 1.5 * lags + 0.5 * lags**3) + CORE_LENGTH * NUGGET * np.eye(len(lags))
    return np.maximum(MEAN + np.linalg.cholesky(covariance) @ random.normal(size=len(lags)), 0.02)


def write(name, lines):
    (HERE / name).write_text("".join(f"{line}\n" for line in lines), newline="\n")


def main():
    random, solid = np.random.default_rng(6), lens()  # A draw whose mean and variance are typical.
    vertices = (f"v {x:.2f} {y:.2f} {z:.2f}" for x, y, z in solid.vertices)
    faces = (f"f {a} {b} {c}" for a, b, c in solid.faces + 1)
    write("lens.obj", ["# An invented lens of ore", *vertices, *faces])
    steps = np.arange(-500, 501, 25)
    rows = (" ".join(f"{z:.1f}" for z in ground(5000 + steps, 8000 - step)) for step in steps)
    header = ["ncols 41", "nrows 41", "xllcenter 4500", "yllcenter 7500", "cellsize 25"]
    write("topography.asc", [*header, *rows])
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    shore = (5042 + 7795j) + np.exp(1j * turns) * (
        52 + 12 * np.sin(2 * turns) + 5 * np.cos(3 * turns)
    )
    write("lake.csv", ["x,y", *(f"{point.real:.0f},{point.imag:.0f}" for point in shore)])

    collars, surveys = ["HOLEID,EAST,NORTH,RL,DEPTH"], ["HOLEID,DEPTH,AZIMUTH,DIP"]
    samples, middles = [], []
    for number, spot in enumerate(SPOTS, 1):
        name, (collar, stations) = f"DL-{number:02}", drill(spot, random)
        collars.append(f"{name},{','.join(f'{c:.1f}' for c in collar)},{stations[-1, 0]:g}")
        surveys += [f"{name},{depth:g},{azimuth:g},{-dip:g}" for depth, azimuth, dip in stations]
        depths = np.arange(0.05, stations[-1, 0], 0.1)
        ore = depths[solid.contains(positions(collar, stations, depths))]
        # Samples break at the contacts, and run on 3 m into the waste.
        top, base = (ore[0] - 0.05, ore[-1] + 0.05) if len(ore) else (depths[-400].round(),) * 2
        cuts = np.linspace(top, base, round(base - top) + 1)
        cuts = np.r_[top - np.arange(3, 0, -1), cuts, base + np.arange(1, 4)].round(1)
        samples += [(name, *ends) for ends in pairwise(cuts)]
        middles.append(positions(collar, stations, (cuts[:-1] + cuts[1:]) / 2))
    points = np.vstack(middles)
    values = np.where(
        solid.contains(points), grades(points, random), random.gamma(2, 0.03, len(points))
    )
    assays = (f"{n},{a:g},{b:g},{v:.2f}" for (n, a, b), v in zip(samples, values, strict=True))
    write("collar.csv", collars)
    write("survey.csv", surveys)
    write("assay.csv", ["HOLEID,FROM,TO,CU", *assays])


if __name__ == "__main__":
    main()
