"""Rounding and units, the same on the page and in the terminal."""

import math

NOTHING = "–"
SMALLEST_DECIMAL, _LARGEST_DECIMAL = 1e-5, 1e12
"""Beyond these, an exponent is easier to read than a row of zeros."""
_SQUARE_METRES_PER_HECTARE = 1e4
_SQUARE_FEET_PER_ACRE = 43_560
_WHOLE_PERCENT_FROM, _WHOLE_MONEY_FROM, _HALF_A_CENT = 0.0995, 1000, 0.005
"""A decimal adds nothing to what rounds to 10 % or more, nor do cents to a large amount."""
_SQUARE_KILOMETRES_FROM = 1e7
"""Square metres. Hectares would run to four digits."""


def rounded(value: float | None, digits: int = 3) -> str:
    """To so many significant digits, without an exponent where that is readable.

    >>> rounded(0.04311), rounded(12345.6), rounded(0.05), rounded(9.996), rounded(2.5e-9)
    ('0.0431', '12,300', '0.0500', '10.0', '2.50e-09')
    """
    if value is None or not math.isfinite(value):
        return NOTHING
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    if not SMALLEST_DECIMAL <= abs(value) < _LARGEST_DECIMAL:
        return scientific
    exponent = int(scientific.partition("e")[2])
    return f"{float(scientific):,.{max(digits - 1 - exponent, 0)}f}"


def as_given(value: float, digits: int = 6) -> str:
    """A number that someone typed, with no zeros added.

    >>> as_given(0.05), as_given(897.0), as_given(250000)
    ('0.05', '897', '250,000')
    """
    text = rounded(value, digits)
    if "e" in text:
        return f"{value:.{digits}g}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit else text


def heading(name: str, unit: str) -> str:
    """A column's or an axis's name with its unit.

    >>> heading("Cost", "EUR"), heading("Error", "ln(mg/kg)"), heading("Error", "")
    ('Cost (EUR)', 'Error, ln(mg/kg)', 'Error')
    """
    if not unit:
        return name
    return f"{name}, {unit}" if "(" in unit else f"{name} ({unit})"


def squared(unit: str) -> str:
    """The unit of a variance.

    >>> squared("ppm"), squared("g/t"), squared("")
    ('ppm²', '(g/t)²', '')
    """
    if not unit:
        return ""
    return f"{unit}²" if unit.isalpha() else f"({unit})²"


def percent(fraction: float, *, signed: bool = False) -> str:
    """
    >>> percent(0.95), percent(0.034), percent(-0.25, signed=True), percent(-1e-9, signed=True)
    ('95%', '3.4%', '−25%', '0%')
    """
    decimals = 1 if abs(fraction) < _WHOLE_PERCENT_FROM else 0
    size = f"{abs(fraction) * 100:,.{decimals}f}".removesuffix(".0")
    sign = "" if size == "0" else "−" if fraction < 0 else "+" if signed else ""
    return f"{sign}{size}%"


def confidence(level: float) -> str:
    """
    >>> confidence(0.95), confidence(0.997)
    ('95%', '99.7%')
    """
    return f"{as_given(100 * level)}%"


def money(amount: float, currency: str = "") -> str:
    """
    >>> money(12480.4, "EUR"), money(37.5), money(48)
    ('12,480 EUR', '37.50', '48')
    """
    whole = abs(amount) >= _WHOLE_MONEY_FROM or abs(amount - round(amount)) < _HALF_A_CENT
    return with_unit(f"{amount:,.{0 if whole else 2}f}", currency)


def length(value: float, unit: str) -> str:
    """
    >>> length(312.46, "m"), length(25.0, ""), length(1250, "ft")
    ('312.5 m', '25', '1,250 ft')
    """
    return with_unit(as_given(value, 4), unit)


def area_scale(largest: float, length_unit: str) -> tuple[float, str]:
    """The divisor and the unit that suit areas up to `largest`."""
    if length_unit == "m" and largest >= _SQUARE_KILOMETRES_FROM:
        return 1e6, "km²"
    if length_unit == "m" and largest >= _SQUARE_METRES_PER_HECTARE:
        return _SQUARE_METRES_PER_HECTARE, "ha"
    if length_unit == "ft" and largest >= _SQUARE_FEET_PER_ACRE:
        return _SQUARE_FEET_PER_ACRE, "acres"
    return 1.0, squared(length_unit)
