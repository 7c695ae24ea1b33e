"""The two failures a user is expected to act on."""


class InputError(ValueError):
    """The input is wrong. The message gives the key or file, the value and the remedy."""


class UnreachableTargetError(RuntimeError):
    """No design meets the target within the limits. The message gives the best that can be."""
