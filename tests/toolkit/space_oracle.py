"""Mean variograms by methods that share nothing with the package but the model's γ(dx, dy, dz)."""

import math
from itertools import pairwise, product

import mpmath
import numpy as np
from scipy.integrate import quad
from scipy.special import gamma as gamma_function


def gauss(order, cuts=(0.0, 1.0)):
    """A composite Gauss rule."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    low, width = np.array(cuts[:-1])[:, None], np.diff(cuts)[:, None]
    return (low + width * (nodes + 1) / 2).ravel(), (width * weights / 2).ravel()


def cloud(corner, vectors, order, triangle=False):
    """Gauss nodes and weights on a segment, a parallelogram, a triangle or a parallelepiped."""
    nodes, weights = gauss(order)
    unit = np.array(list(product(nodes, repeat=len(vectors))))
    mass = np.prod(list(product(weights, repeat=len(vectors))), axis=1)
    if triangle:
        mass = 2 * mass * (1 - unit[:, 0])
        unit[:, 1] *= 1 - unit[:, 0]
    return corner + unit @ np.reshape(vectors, (-1, 3)), mass


def between_clouds(model, first, second):
    lags = first[0][:, None] - second[0]
    return float(first[1] @ model(*np.moveaxis(lags, -1, 0)) @ second[1])


def point_to_segment(model, metric, point, start, end):
    """A rule that closes in on the nearest point and breaks at the range. |metric h| = 1 there."""
    a, b = metric @ (start - point), metric @ (end - start)
    foot = -(a @ b) / (b @ b)
    chord = math.sqrt(max(0.0, foot**2 - (a @ a - 1) / (b @ b)))
    ladder = 0.5 ** np.arange(-1, 36)
    nearest = min(max(foot, 0), 1)
    cuts = np.r_[0, 1, foot - chord, foot + chord, nearest, nearest - ladder, nearest + ladder]
    nodes, weights = gauss(10, np.unique(np.clip(cuts, 0, 1)))
    return float(model(*(start - point + nodes[:, None] * (end - start)).T) @ weights)


def along_segment(function, start, end, breaks=(), tolerance=1e-12):
    """The mean of a function of a point, by QUADPACK."""
    cuts = np.unique([0, 1, *(t for t in breaks if 0 < t < 1)])
    options = {"epsabs": tolerance, "epsrel": 0, "limit": 200, "full_output": True}
    return sum(
        quad(lambda t: function(start + t * (end - start)), low, high, **options)[0]
        for low, high in pairwise(cuts)
    )


def boxes_by_cones(model, metric, first, second, order=24):
    """Two solid boxes, or a point and one: each cell of the lag density as cones from the origin.

    Along a ray the integrand is smooth up to the range, and the cone removes the kink at r = 0.
    """
    sides = [(first.lx, second.lx), (first.ly, second.ly), (first.lz, second.lz)]
    shift = np.subtract(first.centre, second.centre)
    pieces = []
    for (a, b), middle in zip(sides, shift, strict=True):
        outer, flat, short, long = (a + b) / 2, abs(a - b) / 2, min(a, b), max(a, b)
        own = [(middle - flat, middle + flat, 1 / long, 0.0)] if flat else []
        if short:
            area = short * long
            own.append((middle - outer, middle - flat, (outer - middle) / area, 1 / area))
            own.append((middle + flat, middle + outer, (outer + middle) / area, -1 / area))
        pieces.append(own)
    radial, radial_weights = gauss(10, [0, 0.01, 0.1, 0.4, 1])
    total = 0.0
    for cell in product(*pieces):
        low, high, level, tilt = np.array(cell).T
        for axis, (height, sign) in product(range(3), [(low, -1), (high, 1)]):
            if not height[axis]:
                continue
            others = [k for k in range(3) if k != axis]
            (u, wu), (v, wv) = (gauss(order, np.linspace(low[k], high[k], 3)) for k in others)
            tips = np.empty((len(u), len(v), 3))
            tips[..., axis], tips[..., others[0]], tips[..., others[1]] = (
                height[axis], u[:, None], v,
            )  # fmt: skip
            tips = tips.reshape(-1, 3)
            reach = np.ones(len(tips))
            if metric is not None:
                reach = np.minimum(1, 1 / np.linalg.norm(tips @ metric.T, axis=1))
            lags = tips[:, None] * (reach[:, None] * radial)[..., None]
            sill = model.total_sill if metric is not None else 0.0
            values = (model(*np.moveaxis(lags, -1, 0)) - sill) * (level + tilt * lags).prod(axis=-1)
            rays = reach**3 * (values @ (radial_weights * radial**2))
            total += sign * height[axis] * (np.outer(wu, wv).ravel() @ rays)
    return total + (model.total_sill if metric is not None else 0.0)


def _mean_gaussian(a, b, shift, rate):
    """The mean of exp(−(rate × lag)²) between two segments on a line, in many digits."""
    a, b, shift = (mpmath.mpf(value) * rate for value in (max(a, b), min(a, b), shift))
    half_root_pi = mpmath.sqrt(mpmath.pi) / 2
    if not a:
        return mpmath.exp(-(shift**2))
    if not b:
        return half_root_pi * (mpmath.erf(shift + a / 2) - mpmath.erf(shift - a / 2)) / a

    def twice_integrated(x):
        return half_root_pi * x * mpmath.erf(x) + mpmath.exp(-x * x) / 2

    terms = [(1, a + b), (1, -a - b), (-1, a - b), (-1, b - a)]
    return sum(sign * twice_integrated(shift + span / 2) for sign, span in terms) / (a * b)


def boxes_by_mixture(kind, first, second, exponent=1.0):
    """γ̄ of an isotropic unit model between any two boxes, as a mixture of Gaussians.

    A Gaussian separates along the axes and has a closed form on each, so any size is alike.
    `kind` is "exponential" (of scale 1) or "power".
    """
    sides = [(first.lx, second.lx), (first.ly, second.ly), (first.lz, second.lz)]
    shifts = np.subtract(first.centre, second.centre)
    step, total = 0.2, 0.0
    lowest = -3.0 if kind == "exponential" else -10 - 22 / (2 - exponent)
    with mpmath.workdps(40 - int(1.8 * lowest)):
        for log_rate in np.arange(lowest, 26 / min(exponent, 1), step):
            rate = math.exp(log_rate)
            factors = zip(sides, shifts, strict=True)
            mean = mpmath.fprod(_mean_gaussian(*pair, lag, rate) for pair, lag in factors)
            if kind == "exponential":
                density = math.exp(-1 / (4 * rate**2)) / (rate * math.sqrt(math.pi))
            else:
                density = exponent * rate**-exponent / gamma_function(1 - exponent / 2)
            total += step * density * float(1 - mean)
    return total


def metric_of(ranges, azimuth, dip=0.0, rake=0.0):
    """GSLIB's three turns, one after another, then a division by the ranges."""
    from scipy.spatial.transform import Rotation

    axes = Rotation.from_euler("ZYX", [90 - azimuth, -dip, rake], degrees=True).as_matrix()
    return axes.T / np.array(ranges, dtype=float)[:, None]
