"""Log counts and their precision weights (Law, Chen, Shi and Smyth 2014, Genome Biol 15:R29)."""

import numpy as np

from toxoverlap.stats.linear_model import Model, fit_model
from toxoverlap.stats.lowess import lowess


def log_cpm(counts: np.ndarray, library_sizes: np.ndarray) -> np.ndarray:
    """log2 of (count + 1/2) per million of (library size + 1)."""
    values = counts + 0.5
    values *= 1e6 / (library_sizes + 1)
    return np.log2(values, out=values)


def voom_weights(y: np.ndarray, library_sizes: np.ndarray, model: Model) -> np.ndarray:
    """Inverse variances of the log-CPM `y`, from the trend of sqrt(sd) on the mean log count."""
    fit = fit_model(y, model, residuals=True)
    to_log_count = np.log2((library_sizes + 1) / 1e6)
    usable = fit.df > 0
    if usable.sum() < 2:
        return np.ones(y.shape)
    mean_log_count = np.nanmean(y, axis=1) + to_log_count.mean()
    knots, root_sd = lowess(mean_log_count[usable], fit.variance[usable] ** 0.25, span=0.5)
    if root_sd.min() <= 0:
        return np.ones(y.shape)
    weights = fit.residuals  # reused, a sample at a time, to hold one matrix less
    for sample, offset in enumerate(to_log_count):
        fitted = y[:, sample] - fit.residuals[:, sample] + offset
        weights[:, sample] = np.interp(fitted, knots, root_sd) ** -4
    return weights
