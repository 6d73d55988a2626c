"""Error rates for the list of genes that are at least as good as each gene."""

from typing import NamedTuple

import numpy as np

from toxoverlap.mixture.fit import Fit
from toxoverlap.multiplicity import benjamini_hochberg, holm


class Rates(NamedTuple):
    p: np.ndarray
    q: np.ndarray
    fwer: np.ndarray


def error_rates(fit: Fit, valid_p: np.ndarray) -> Rates:
    order = np.argsort(fit.log_odds)
    listed = np.searchsorted(fit.log_odds[order], fit.log_odds, side="right")
    false = np.maximum(fit.lfdr[order].cumsum()[listed - 1], len(order) * fit.false_share)
    q = np.empty(len(order))
    q[order] = np.minimum.accumulate((false / listed)[order][::-1])[::-1]
    q = np.minimum(np.maximum(q, fit.p), benjamini_hochberg(valid_p))
    return Rates(np.minimum(fit.p, q), q, np.minimum(false, holm(valid_p)))
