"""A failed cross-validation in words, the same in a warning and in a headline."""

from .._messages import figure, joined
from .cross_validation import CrossValidation

_NEVER = 1e-12  # a smaller ratio is rounding: the values are the same


def finding(check: CrossValidation) -> str:
    where = f" in {joined([f'“{name}”' for name in check.zones], 4)}" if check.zones else ""
    verb = "does" if check.verdict == "contradicted" else "may"
    return f"The variogram {verb} not describe these values{where}."


def evidence(check: CrossValidation) -> str:
    what = "the mean of each hole" if check.whole_holes else "each sample"
    opening = f"Estimating {what} from the others gives"
    if check.ratio < _NEVER:
        return f"{opening} no error at all."
    times = figure(float(f"{max(check.ratio, 1 / check.ratio) ** 0.5:.2g}"))
    if check.ratio > 1:
        return f"{opening} errors {times} times larger than it predicts, so margins are too narrow."
    return f"{opening} errors {times} times smaller than it predicts, so margins are too wide."


def warning(check: CrossValidation) -> str:
    return f"{finding(check)} {evidence(check)} {check.cause}"
