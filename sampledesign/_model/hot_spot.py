"""The patch of ground that a survey must not miss."""

from .records import Record


class HotSpot(Record):
    """A round or elliptical hot spot, whose centre is equally likely to be anywhere on the site.

    Attributes
    ----------
    semi_axes : tuple[float, float]
        Half its length and half its width; both are the radius of a round one.
    azimuth : float | None
        The direction of the first semi-axis, in degrees clockwise from north. None if it is
        unknown, and every direction is then equally likely.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site, holes = {"rectangle": [0, 0, 100, 100]}, {"points": [(25, 50), (75, 50)]}
    >>> sd.evaluate(sd.Scenario(domain=site, samples=holes, target={"hot_spot": 20})).hot_spot
    HotSpot(semi_axes=(20.0, 20.0), azimuth=None)
    """

    semi_axes: tuple[float, float]
    azimuth: float | None = None
