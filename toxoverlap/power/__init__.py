"""Planning a study: bounds on power, critical constants, expected p-values and group sizes."""

from toxoverlap.power.adaptive import adaptive_test
from toxoverlap.power.bounds import power_bounds
from toxoverlap.power.combinations import best_weights, likelihood_ratio, normal_likelihood_ratio
from toxoverlap.power.constants import optimal_constants, step_fits
from toxoverlap.power.convolution import sum_cdf_bounds
from toxoverlap.power.epv import expected_p, roc_curve
from toxoverlap.power.pilot import pilot_scenario
from toxoverlap.power.pvalue_models import StatisticModel, StepModel, fit_step
from toxoverlap.power.ranking import rank_methods
from toxoverlap.power.recurrence import step_up_power
from toxoverlap.power.resampling import bootstrap, fitted_normal, tilted_bootstrap
from toxoverlap.power.sample_size import replicates
from toxoverlap.power.scenario import assumed_scenario
from toxoverlap.power.two_samples import compare_samples

__all__ = [
    "StatisticModel",
    "StepModel",
    "adaptive_test",
    "assumed_scenario",
    "best_weights",
    "bootstrap",
    "compare_samples",
    "expected_p",
    "fit_step",
    "fitted_normal",
    "likelihood_ratio",
    "normal_likelihood_ratio",
    "optimal_constants",
    "pilot_scenario",
    "power_bounds",
    "rank_methods",
    "replicates",
    "roc_curve",
    "step_fits",
    "step_up_power",
    "sum_cdf_bounds",
    "tilted_bootstrap",
]
