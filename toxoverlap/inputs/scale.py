"""Whether a matrix holds counts, log2 values or linear intensities."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from toxoverlap.errors import InputError, require_choice

log = logging.getLogger(__name__)

SCALES = ("counts", "log2", "linear")
_USUAL_LOG2 = 30  # 2^30 is more than any scanner or sequencer gives for one gene.
_LARGEST_LOG2 = 100
_OVERFLOWING_LOG2 = 1024
# Estimated counts are whole for genes without ambiguous reads; one decimal place gives 10%.
_WHOLE_SHARE = 0.25
_JUDGED_CELLS = 20_000
_FEWEST_JUDGED_GENES = 500


@dataclass(frozen=True)
class _Spread:
    """The range of all values, and two summaries of the non-zero ones in evenly spaced rows."""

    low: float
    high: float
    percentile_99: float
    whole_share: float

    def __str__(self) -> str:
        return f"the values run from {self.low:.6g} to {self.high:.6g}"


def resolve_scale(values: pd.DataFrame, declared: str, source: str) -> str:
    """`counts`, `log2` or `linear`: detected if `declared` is `auto`, and otherwise checked."""
    require_choice("scale", declared, (*SCALES, "auto"))
    spread = _measure(values, source)
    if declared == "auto":
        return _detect(spread, source)
    if spread.low < 0 and declared == "counts":
        raise InputError(
            f"{source} is declared as counts, but {_cell(values, spread.low)} is negative "
            f"({spread.low:g}). Give the raw counts, or set `scale: log2` if these are logarithms."
        )
    _check(spread, declared, source)
    return declared


def _measure(values: pd.DataFrame, source: str) -> _Spread:
    try:
        array = values.to_numpy(float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{source} holds something other than numbers ({error}). "
            "Keep gene ids in the index and only samples in the columns."
        ) from error
    low = float(np.fmin.reduce(array, axis=None, initial=np.nan))
    high = float(np.fmax.reduce(array, axis=None, initial=np.nan))
    if np.isnan(low):
        raise InputError(f"{source} holds no values. Give a number for each gene and sample.")
    for extreme in (low, high):
        if np.isinf(extreme):
            raise InputError(
                f"{source}: {_cell(values, extreme)} is infinite. If it is the logarithm of zero, "
                "give the values before the logarithm; otherwise write NA."
            )
    some = array[:: max(1, min(array.size // _JUDGED_CELLS, len(array) // _FEWEST_JUDGED_GENES))]
    some = some[np.abs(some) > 0]
    if not some.size:
        some = np.array([high])
    percentile = float(np.quantile(some, 0.99, method="higher"))
    return _Spread(low, high, percentile, float(np.mean(some == some.round())))


def _detect(spread: _Spread, source: str) -> str:
    say = log.info
    if spread.low >= 0 and spread.whole_share == 1:
        scale, reason = "counts", "are whole numbers"
    elif spread.percentile_99 <= _USUAL_LOG2 and max(spread.high, -spread.low) <= _LARGEST_LOG2:
        scale, reason = "log2", "are not whole numbers"
    elif spread.percentile_99 <= _USUAL_LOG2:
        raise InputError(
            f"The scale of {source} is unclear: {spread}, yet nearly all are as small as "
            "logarithms. Check the extreme values, and set `scale` to counts, log2 or linear."
        )
    elif spread.low >= 0 and spread.whole_share >= _WHOLE_SHARE:
        scale, reason = "counts", "many are whole numbers, as in estimated counts"
    else:
        # Scaled counts and TPM look alike, so the reader must see this choice.
        scale, reason, say = "linear", "few are whole numbers", log.warning
    say(
        f"The scale of {source} was taken to be {scale}, because {spread} and {reason}. "
        "Set `scale` (counts, log2 or linear) if that is wrong."
    )
    return scale


def _check(spread: _Spread, declared: str, source: str) -> None:
    start = f"{source} is declared as {declared}, but {spread}"
    like_counts = spread.low >= 0 and spread.whole_share >= _WHOLE_SHARE
    like_logs = spread.high <= _USUAL_LOG2 and spread.whole_share < _WHOLE_SHARE
    if declared == "log2" and like_counts and spread.high > _USUAL_LOG2:
        problem = f"{start} and look like counts. Set `scale: counts`."
        if spread.high > _OVERFLOWING_LOG2:
            raise InputError(problem)
        log.warning(problem)
    elif declared == "log2" and spread.high > _LARGEST_LOG2:
        log.warning(f"{start}, too far for logarithms. Should it be `scale: linear` or `counts`?")
    elif declared == "counts" and like_logs:
        raise InputError(
            f"{start} and are not whole numbers, so they look like logarithms. "
            "Set `scale: log2`, or give the raw counts."
        )
    elif declared == "linear" and like_logs:
        log.warning(f"{start}, as logarithms do. If they are, set `scale: log2`.")
    elif declared == "linear" and spread.low < 0:
        log.warning(f"{start}, and a negative value has no logarithm. Check `scale`.")


def _cell(values: pd.DataFrame, value: float) -> str:
    row, column = divmod(int(np.argmax(values.to_numpy(float) == value)), values.shape[1])
    return f"gene '{values.index[row]}' in sample '{values.columns[column]}'"
