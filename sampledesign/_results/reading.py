"""Reading a saved result back."""

from __future__ import annotations

import json
from importlib import import_module
from pathlib import Path

from pydantic import ValidationError

from .._errors import InputError
from .._files.opening import read_text
from .._messages import shown
from .common import Result

FORMAT = Result.model_fields["format"].default
KINDS = {
    "design": ("design", "DesignResult"),
    "estimate": ("estimate", "EstimateResult"),
    "evaluate": ("evaluation", "EvaluationResult"),
    "fit": ("fit", "FitResult"),
    "spacing": ("spacing", "SpacingResult"),
    "sweep": ("sweep", "SweepResult"),
    "validate": ("validation", "ValidationResult"),
}
"""Each kind of result: its module in `_results`, and its class."""
_FOR_A_HOT_SPOT = {"design": "HotSpotDesignResult", "evaluate": "HotSpotEvaluation"}


def load_result(path: str | Path) -> Result:
    """Read a saved result back.

    Parameters
    ----------
    path
        A result.json, or the folder that holds one.

    Returns
    -------
    Result
        The subclass for the study that wrote it, such as `DesignResult`.

    Raises
    ------
    InputError
        The file is missing, damaged, not a result, or in a format from a later release.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> result = sd.evaluate(sd.Scenario(domain=site, variogram=model, samples=holes))
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     files = result.save(folder, report=False)
    ...     print(sd.load_result(folder).kind)
    evaluate
    """
    path = Path(path)
    if path.is_dir():
        path = path / "result.json"
    text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}): run the study again.") from None
    if not isinstance(document, dict) or not {"format", "kind"} <= document.keys():
        raise InputError(f"{path} is not a result: name the result.json that a study wrote.")
    kind = document["kind"]
    if document["format"] != FORMAT or not isinstance(kind, str) or kind not in KINDS:
        raise InputError(
            f"{path} holds a {shown(kind)} result in format {shown(document['format'])}, which "
            "this release cannot read: upgrade sampledesign."
        )
    module, name = KINDS[kind]
    if document.get("hot_spot") and kind in _FOR_A_HOT_SPOT:
        module, name = "hot_spot", _FOR_A_HOT_SPOT[kind]
    record: type[Result] = getattr(import_module(f".._results.{module}", __package__), name)
    try:
        # A later release may add keys without changing the format.
        return record.model_validate_json(text, extra="ignore")
    except ValidationError as error:
        mistake = error.errors()[0]
        key = ".".join(map(str, mistake["loc"]))
        raise InputError(
            f"{path} is damaged at {key} ({mistake['msg']}): run the study again."
        ) from None
