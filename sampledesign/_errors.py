"""The two failures a user is expected to act on."""


class InputError(ValueError):
    """The input is wrong. The message gives the key or file, the value and the remedy.

    It is a `ValueError`. The command prints the message and exits with status 2.

    Examples
    --------
    >>> import sampledesign as sd
    >>> try:
    ...     sd.Spherical(sill=-1, range=100)
    ... except sd.InputError as error:
    ...     print(error)
    sill = -1: give a number above zero.
    """


class UnreachableTargetError(RuntimeError):
    """No design meets the target within the limits. The message gives the best that can be had.

    It is a `RuntimeError`. The command prints the message and exits with status 3.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
    >>> capped = scenario.replace(search={"patterns": ["square"], "max_count": 3})
    >>> try:
    ...     sd.design(capped)
    ... except sd.UnreachableTargetError:
    ...     print("Allow more samples, or relax the target.")
    Allow more samples, or relax the target.
    """


class ContradictedError(UnreachableTargetError):
    """The target is out of reach under a variogram that the values contradict anyway."""
