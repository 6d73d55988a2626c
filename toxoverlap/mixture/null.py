"""The noise model for a piece of evidence."""

from typing import NamedTuple

import numpy as np

from toxoverlap.dependence import null_correlation
from toxoverlap.evidence import Evidence
from toxoverlap.mixture.noise import Noise, make_noise
from toxoverlap.mixture.structure import find_blocks

_ASSUMED_DF = 12.0


class NullModel(NamedTuple):
    noise: Noise
    widening: np.ndarray


def null_model(evidence: Evidence) -> NullModel:
    correlation = null_correlation(evidence)
    if evidence.variance_correlation is None:
        sharing = np.minimum(1, 1.5 * np.abs(correlation))
        np.fill_diagonal(sharing, 1)
    else:
        sharing = evidence.variance_correlation.to_numpy(float)
    df = np.full(len(correlation), _ASSUMED_DF)
    if evidence.df is not None:
        df = evidence.df.clip(1, 1e6).median().fillna(_ASSUMED_DF).to_numpy(float)
    return NullModel(make_noise(find_blocks(correlation, sharing), df), np.ones(len(df)))
