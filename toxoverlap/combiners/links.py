"""Which pairs of contrasts are dependent, and which of them break an assumption."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from toxoverlap.dependence import null_correlation
from toxoverlap.evidence import Evidence

ZERO = 1e-9


@dataclass(frozen=True)
class Links:
    """The evidence's dependence. Nothing is estimated until it is asked for."""

    evidence: Evidence

    @cached_property
    def correlation(self) -> np.ndarray:
        """From the design, or else estimated from the genes; zero on the diagonal."""
        return _off_diagonal(null_correlation(self.evidence))

    @cached_property
    def dependent(self) -> np.ndarray:
        """Correlated effects or a shared variance estimate: either ties two p-values together."""
        linked = np.abs(self.correlation) > ZERO
        shared = self.evidence.variance_correlation
        return linked if shared is None else linked | (_off_diagonal(shared) > ZERO)

    def breaking(self, assumption: str | np.ndarray, direction: str) -> np.ndarray:
        """The pairs, as rows of two positions, that break an assumption."""
        if isinstance(assumption, np.ndarray):
            return np.argwhere(np.triu(self.dependent & assumption))
        if assumption == "independent":
            return np.argwhere(np.triu(self.dependent))
        # Two-sided p-values are positively dependent whatever the sign of the correlation.
        if assumption == "positive" and direction != "any":
            return np.argwhere(np.triu(self.correlation < -ZERO))
        return np.empty((0, 2), int)


def _off_diagonal(matrix: pd.DataFrame | np.ndarray) -> np.ndarray:
    values = np.array(matrix, float)
    np.fill_diagonal(values, 0)
    return values
