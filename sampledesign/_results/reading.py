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
    "design": ("precision", "DesignResult"),
    "evaluate": ("precision", "EvaluationResult"),
    "fit": ("fit", "FitResult"),
    "spacing": ("spacing", "SpacingResult"),
    "sweep": ("sweep", "SweepResult"),
    "validate": ("validation", "ValidationResult"),
}
"""Each kind of result: its module in `_results`, and its class."""


def load_result(path: str | Path) -> Result:
    """The result saved in a result.json, or in the folder that holds one."""
    path = Path(path)
    if path.is_dir():
        path = path / "result.json"
    text = read_text(path, [])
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
