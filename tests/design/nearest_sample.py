import numpy as np
from scipy.spatial import KDTree

from sampledesign._objectives.plain import PlainSurrogate
from sampledesign._objectives.protocol import Assessment, ZoneAssessment


class NearestSample:
    """The mean distance from the nodes of a map to the nearest sample."""

    def __init__(self, regions, nodes):
        self.regions, self.nodes = regions, nodes  # an array of nodes for each zone
        sizes = np.array([len(own) for own in nodes])
        self.zone_weights = sizes / sizes.sum()

    def distance(self, nodes, samples):
        """The mean distance, and its gradient at each sample."""
        distances, nearest = KDTree(samples).query(nodes)
        gradient = np.zeros_like(samples)
        np.add.at(gradient, nearest, (samples[nearest] - nodes) / (distances[:, None] + 1e-12))
        return distances.mean(), gradient / len(nodes)

    def in_zone(self, zone, points):
        value, gradient = self.distance(
            self.nodes[zone], np.vstack([points, self.regions[zone].existing])
        )
        return value, gradient[: len(points)]

    def assess_zone(self, zone, layout):
        value = self.in_zone(zone, layout.points)[0]
        return ZoneAssessment(layout, value, value)

    def assess_site(self, zones):
        samples = [zone.layout.points for zone in zones] + [r.existing for r in self.regions]
        value = self.distance(np.vstack(self.nodes), np.vstack(samples))[0]
        return Assessment(tuple(zones), value, value)

    def forecast(self, zone, counts, selection):
        return 0.4 * np.sqrt(self.regions[zone].zone.area / counts)

    def least_value(self, zone):
        return 1e-9

    def surrogate(self, zone, count):
        return PlainSurrogate(self.regions[zone], count, lambda points: self.in_zone(zone, points))
