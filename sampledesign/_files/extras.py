"""Libraries that only some formats and studies need."""

from importlib.util import find_spec

from .._errors import InputError


def require(module: str, extra: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs the package {module}, which is not installed. In the folder that "
            f'holds sampledesign\'s pyproject.toml, run: python -m pip install ".[{extra}]"'
        )
