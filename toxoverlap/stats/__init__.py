"""Per-contrast tests. Each takes arrays with a row per gene, and leaves missing values out."""

from toxoverlap.stats.shapiro_wilk import shapiro
from toxoverlap.stats.student_t import student
from toxoverlap.stats.welch_t import welch
from toxoverlap.stats.wilcoxon_ranks import wilcoxon

__all__ = ["shapiro", "student", "welch", "wilcoxon"]
