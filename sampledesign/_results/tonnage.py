"""How much ground there is, and how much metal it holds."""

from typing import Literal

from .._model.records import Record


class Tonnage(Record):
    """The size of a site or a zone that has a volume. Its outline is taken as known.

    So are its thickness and density: the margin on the metal is that of the grade alone.

    Attributes
    ----------
    weight_by : {"area", "volume", "tonnes"}
        What the zones are weighted by in the site's mean.
    volume : float
        In the cube of the result's unit of length.
    tonnes : float | None
        Metric tonnes; None without a density. An unknown unit of length is taken to be metres.
    metal : float | None
        The tonnes times the mean grade, in `metal_unit`. None when there is no estimate of that
        grade, as in a design, and wherever `metal_margin` is None.
    metal_margin : float | None
        Half the width of its interval. None without tonnes, if the unit of the grade is not a known
        share by mass, and for a site whose zones are not weighted in step with their tonnes.
    metal_unit : str
        Such as "t Cu" or "kg"; empty when there is no margin.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100], "thickness": 4, "core_length": 1, "density": 2.5}
    >>> model = sd.Nugget(0.1) + sd.Spherical(sill=0.4, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [1.8, 2.2]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes, unit="% Cu")
    >>> tonnage = sd.evaluate(scenario).tonnage
    >>> tonnage.tonnes, round(tonnage.metal), tonnage.metal_unit
    (100000.0, 2000, 't Cu')
    """

    weight_by: Literal["area", "volume", "tonnes"]
    volume: float
    tonnes: float | None = None
    metal: float | None = None
    metal_margin: float | None = None
    metal_unit: str = ""
