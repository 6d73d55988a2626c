"""The noise model for a piece of evidence."""

from typing import NamedTuple

import numpy as np

from toxoverlap.dependence import null_correlation
from toxoverlap.evidence import Evidence
from toxoverlap.mixture.bulk import bulk_spread
from toxoverlap.mixture.noise import Noise, make_noise
from toxoverlap.mixture.structure import Structure, find_structure

_ASSUMED_DF = 12.0
_ASSUMED_SHARING = 0.4
_COVER = 0.6


class NullModel(NamedTuple):
    noise: Noise
    widening: np.ndarray


def null_model(evidence: Evidence) -> NullModel:
    correlation = null_correlation(evidence)
    df = np.full(len(correlation), _ASSUMED_DF)
    if evidence.df is not None:
        df = evidence.df.clip(1, 1e6).median().fillna(_ASSUMED_DF).to_numpy(float)
    structure = find_structure(correlation, _variance_correlation(evidence, correlation, df))
    common, own = _variance_parts(evidence.z(), correlation, structure)
    widening = np.sqrt(common**2 + own)
    structure = structure._replace(effects=structure.effects._replace(loadings=common / widening))
    return NullModel(make_noise(structure, df), widening)


def _variance_parts(
    z: np.ndarray, correlation: np.ndarray, structure: Structure
) -> tuple[np.ndarray, np.ndarray]:
    """Each contrast's loading and own variance, raised to cover what the structure leaves out."""
    loadings = structure.effects.loadings.copy()
    own = 1 - loadings**2
    left_out = correlation - structure.effects.correlation(structure.block_of)
    excess = np.linalg.eigvalsh(left_out / np.sqrt(np.outer(own, own)))[-1]
    own *= 1 + _COVER * max(0, excess - 0.1)
    spreads = np.array([bulk_spread(column) for column in z.T])
    for block in np.unique(structure.block_of):
        members = structure.block_of == block
        along, wider = loadings[members], np.mean(spreads[members] ** 2) - 1
        if wider and members.sum() > 1 and np.mean(along**2) > 0.1:
            # An odd control widens the block's contrasts together, which is the worse case.
            variance = along @ correlation[np.ix_(members, members)] @ along
            spread = bulk_spread(z[:, members] @ along / np.sqrt(variance))
            together = (spread**2 - 1) * variance / (along @ along) ** 2
            loadings[members] *= np.sqrt(1 + min(together, wider / np.mean(along**2)))
    return loadings, np.maximum(own, spreads**2 - loadings**2)


def _variance_correlation(
    evidence: Evidence, correlation: np.ndarray, df: np.ndarray
) -> np.ndarray:
    """How far the errors of two contrasts' variance estimates go together.

    Moderation ties even separate experiments. It pulls a noisy gene's variance down in all of
    them, and the prior's share of the degrees of freedom is the share of the error they have in
    common, as far as the gene is equally noisy in each.
    """
    if evidence.variance_correlation is None:
        return np.minimum(1, _ASSUMED_SHARING + np.abs(correlation))
    stated = evidence.variance_correlation.to_numpy(float)
    if evidence.sizes is None or evidence.se is None:
        return stated
    treated, control = (evidence.sizes[name].to_numpy(float) for name in ("n_treated", "n_control"))
    residual = (stated > 0.999) @ (treated - 1) + control - 1
    prior = np.clip(1 - residual / df, 0, 0.99)
    # Sampling error hides the same share of the true variances' correlation.
    seen = np.log(evidence.se.where(evidence.se > 0)).corr().fillna(1).to_numpy()
    alike = np.clip(seen / np.sqrt(np.outer(1 - prior, 1 - prior)), 0, 1)
    return np.minimum(1, stated + alike * np.sqrt(np.outer(prior, prior)))
