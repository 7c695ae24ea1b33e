import numpy as np
from scipy.spatial import KDTree

from sampledesign._objectives.plain import PlainSurrogate
from sampledesign._objectives.protocol import Assessment, Gauge, ZoneAssessment


def mean_distance(nodes, samples):
    """From each node to its nearest sample; and the gradient at each sample."""
    distances, nearest = KDTree(samples).query(nodes)
    gradient = np.zeros_like(samples)
    np.add.at(gradient, nearest, (samples[nearest] - nodes) / (distances[:, None] + 1e-12))
    return distances.mean(), gradient / len(nodes)


class NearestSample:
    """The mean distance from the nodes of a map to the nearest sample."""

    zone_power, gauge, dearness = 1.0, Gauge(), 1.0

    def __init__(self, regions, nodes):
        self.regions, self.nodes = regions, nodes  # an array of nodes for each zone
        self.zone_weights = np.array([len(own) for own in nodes]) / len(np.vstack(nodes))

    def over(self, zones, points):
        nodes = np.vstack([self.nodes[zone] for zone in zones])
        existing = [self.regions[zone].existing for zone in zones]
        return mean_distance(nodes, np.vstack([*points, *existing]))

    def assess_zone(self, zone, layout):
        value = self.over([zone], [layout.points])[0]
        return ZoneAssessment(layout, value, value)

    def assess_site(self, zones):
        value = self.over(range(len(zones)), [zone.layout.points for zone in zones])[0]
        return Assessment(tuple(zones), value, value)

    def forecast(self, zone, counts, selection):
        return 0.4 * np.sqrt(self.regions[zone].zone.area / counts)

    def least_value(self, zone):
        return 1e-9

    def bound(self, quota, zone=None, *, slow=False):
        return 0.0

    def surrogate(self, scope):
        zones = [*scope.zones, *scope.others]
        staying = [other.layout.points for other in scope.others.values()]
        return PlainSurrogate(scope, lambda points: self.over(zones, [points, *staying]))
