"""Flat polygons anywhere in space, at a structure's unit scale."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._compiling.kernels import kernel
from .._remembering import remembered
from .area_area import mean_between
from .point_area import Boundary
from .profile import NEGLIGIBLE, Profile
from .radial import NODES, evaluate, look_up
from .segments import GAUSS_NODES, GAUSS_WEIGHTS, LONGEST_PANEL, ROUNDING, directed, gauss_order

_PARALLEL_TILT, _FINEST_PANEL = 1e-9, 1e-6
"""A tilt, or a panel, this small moves a mean by its square. Rounded coordinates leave such."""
_NEAR_FOOT = 1e-4
"""ρ² / height² below which G(r) − G(height) loses too many digits."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A polygon whose point (u, v) lies at origin + u frame[0] + v frame[1]."""

    origin: Floats
    frame: Floats
    """Three orthonormal rows; the last is the normal."""
    outline: Floats
    """Each edge's two ends in (u, v), with the inside on its left."""

    @staticmethod
    def spanned(origin: Floats, axes: Floats, outline: Floats) -> Sheet:
        """From an outline on two axes that need not be square, with u along its longest edge."""
        anchor = outline[0, 0]
        vectors = outline[:, 1] - outline[:, 0]
        x, y = vectors[np.argmax(np.hypot(*vectors.T))]
        turn = np.array([[x, y], [-y, x]]) / math.hypot(x, y)
        square, stretch = np.linalg.qr((turn @ axes).T)
        signs = np.sign(np.diag(stretch))
        u, v = (square * signs).T
        flat = (outline - anchor) @ turn.T @ (stretch.T * signs)
        return Sheet(origin + anchor @ axes, np.array([u, v, np.cross(u, v)]), flat)

    @remembered
    def area(self) -> float:
        (u0, v0), (u1, v1) = self.outline.transpose(1, 2, 0)
        return float((u0 + u1) @ (v1 - v0)) / 2

    @remembered
    def width(self) -> float:
        """That of a strip with the same area and perimeter."""
        return 2 * self.area / float(np.hypot(*(self.outline[:, 1] - self.outline[:, 0]).T).sum())

    @remembered
    def edges(self) -> Floats:
        return self.origin + self.outline @ self.frame[:2]

    @property
    def planes(self) -> Floats:
        """A point and a normal for each plane that bounds it."""
        return np.array([[self.origin, self.frame[2]]])

    @property
    def bulk(self) -> float:
        """Roughly, how many independent values it holds."""
        return max(1.0, self.area)

    def local(self, points: Floats) -> Floats:
        """Each point's u, v and height."""
        return np.asarray((points - self.origin) @ self.frame.T)

    def potential(self, profile: Profile, points: Floats, tolerance: float) -> Floats:
        """The mean of K between each point and the polygon."""
        local = self.local(points)
        if not local[:, 2].any():
            flat = np.ascontiguousarray(local[:, :2])
            return Boundary(profile, self.outline.reshape(-1, 4)).integrals(flat) / self.area
        integrals = np.zeros(len(points))
        in_reach = local[:, 2] ** 2 < profile.reach_squared
        tables = profile.covariance, profile.flux
        integrals[in_reach] = self.integrals(*tables, profile.kinked, local[in_reach])
        return integrals / self.area

    def integrals(self, table: Floats, flux: Floats, kinked: bool, local: Floats) -> Floats:
        """∫ f over the polygon from each (u, v, height), given the tables of f and ∫f dx / 2x."""
        out = np.empty(len(local))
        _integrate(table, flux, kinked, local, directed(self.outline.reshape(-1, 4)), out)
        return out

    def is_parallel_to(self, other: Sheet) -> bool:
        return bool(np.abs(other.frame[:2] @ self.frame[2]).max() < _PARALLEL_TILT)


def mean_between_parallel(profile: Profile, first: Sheet, second: Sheet) -> float:
    """The mean of K between parallel polygons: a flat problem, with K of the slant distance."""
    if first is second:
        return mean_between(profile, first.outline.reshape(-1, 4), None, first.area**2)
    facing = first.local(second.edges)
    gap_squared = float(facing[..., 2].mean()) ** 2
    other = facing[..., :2] if first.frame[2] @ second.frame[2] > 0 else facing[::-1, ::-1, :2]
    scale, constant = 1.0, 0.0
    if gap_squared:
        peak = float(evaluate(profile.covariance, np.array(gap_squared)))
        if profile.sill and peak < NEGLIGIBLE:
            return 0.0
        # The tables expect the range at r = 1, so the plane is stretched to put it there.
        scale = math.sqrt(1 - gap_squared) if profile.kinked else 1.0
        gamma = peak - evaluate(profile.covariance, gap_squared + scale**2 * NODES)
        sill, constant = (peak, 0.0) if profile.sill else (0.0, peak)
        profile = Profile(gamma, sill, profile.kinked)
    return constant + mean_between(
        profile,
        first.outline.reshape(-1, 4) / scale,
        other.reshape(-1, 4) / scale,
        first.area * second.area / scale**4,
    )


@kernel
def _integrate(
    table: Floats, flux: Floats, kinked: bool, points: Floats, rays: Floats, out: Floats
) -> None:
    """Σ p ∫ (G(r) − G(height)) / ρ² ds over the edges, with G = r² flux and ρ² = r² − height²."""
    for i in range(len(points)):
        lift = points[i, 2] ** 2
        below = lift * look_up(flux, lift)
        total = 0.0
        for edge in range(len(rays)):
            x, y = rays[edge, 0] - points[i, 0], rays[edge, 1] - points[i, 1]
            offset = x * rays[edge, 3] - y * rays[edge, 2]
            if offset * offset == 0.0:
                continue
            start = x * rays[edge, 2] + y * rays[edge, 3]
            end = start + rays[edge, 4]
            squared = lift + offset * offset
            step = LONGEST_PANEL * math.sqrt(squared)
            kink = math.sqrt(1.0 - squared) if kinked and squared < 1.0 else 0.0
            for _ in range(2):
                low, high = max(start, 0.0), end
                floor = _FINEST_PANEL * min(high, 1.0)
                while high > low:
                    near = min(high / (1.0 + LONGEST_PANEL), high - step)
                    if near < low or high < floor:
                        near = low
                    if near < kink < high:
                        near = kink
                    length = high - near
                    order = gauss_order(length * length / (squared + near * near), ROUNDING)
                    for k in range(order):
                        flat = offset * offset + (near + length * GAUSS_NODES[order, k]) ** 2
                        if flat > _NEAR_FOOT * lift:
                            mean = ((lift + flat) * look_up(flux, lift + flat) - below) / flat
                        else:
                            # Almost below the point the difference cancels, so average f itself.
                            mean = look_up(table, lift + flat * GAUSS_NODES[2, 0]) / 4
                            mean += look_up(table, lift + flat * GAUSS_NODES[2, 1]) / 4
                        total += offset * length * GAUSS_WEIGHTS[order, k] * mean
                    high = near
                start, end = -end, -start
        out[i] = total
