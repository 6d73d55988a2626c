"""The Cauchy combination, and an example of a combiner script: copy it to write your own."""

import numpy as np

import toxoverlap as tx


@tx.pvalue_combiner(dependence="independent", reference="Liu and Xie (2020), JASA 115:393")
def cauchy(p: np.ndarray) -> np.ndarray:
    """The mean of tan((1/2 - p) pi), against the standard Cauchy law.

    Exact for independent p-values. For correlated normal scores it is right only in the limit
    of small p-values, so it does not claim them.
    """
    # Written with cotangents, since 1/2 - p would round a tiny p-value away.
    mean = np.mean(1 / np.tan(np.pi * np.maximum(p, 1e-305)), axis=1)
    return np.arctan2(1, mean) / np.pi
