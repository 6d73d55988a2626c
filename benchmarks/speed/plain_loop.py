"""The peer of the whole job: per-contrast tables from a plain SciPy and pandas loop."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats


def write_tables(folder: Path) -> float:
    """Read the study and write every contrast's table; the CPU seconds that it took."""
    start = time.process_time()
    matrix = pd.read_csv(folder / "matrix.tsv", sep="\t", index_col=0)
    samples = pd.read_csv(folder / "samples.tsv", sep="\t", index_col=0)
    for compound, rows in samples.groupby("compound"):
        control = matrix[rows.index[rows["dose"] == 0]]
        for dose, treated in rows[rows["dose"] != 0].groupby("dose"):
            with np.errstate(invalid="ignore"):
                table = _table(matrix[treated.index], control)
            table.to_csv(folder / f"plain_{compound}_{dose}.tsv", sep="\t")
    return time.process_time() - start


def _table(treated: pd.DataFrame, control: pd.DataFrame) -> pd.DataFrame:
    x, y = treated.to_numpy(), control.to_numpy()
    student = stats.ttest_ind(x, y, axis=1)
    effect = x.mean(axis=1) - y.mean(axis=1)
    residuals = np.hstack([group - group.mean(axis=1, keepdims=True) for group in (x, y)])
    columns = {
        "symbol": treated.index,
        "log2fc": effect,
        "se": effect / student.statistic,
        "df": student.df,
        "statistic": student.statistic,
        "p": student.pvalue,
        "q": stats.false_discovery_control(student.pvalue),
        "p_student": student.pvalue,
        "p_welch": stats.ttest_ind(x, y, axis=1, equal_var=False).pvalue,
        "p_wilcoxon": stats.mannwhitneyu(x, y, axis=1, method="exact").pvalue,
        "p_shapiro": stats.shapiro(residuals, axis=1).pvalue,
    }
    return pd.DataFrame(columns, index=treated.index)
