"""Principal components and correlations of the samples."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from toxoverlap.labels import natural_order, phrase
from toxoverlap.report.figures.canvas import (
    INK,
    LINE_COLOURS,
    MARKERS,
    Drawing,
    canvas,
    colour_bar,
    few_ticks,
    short,
)
from toxoverlap.report.run import Run
from toxoverlap.report.samples import Samples

_CONTROL = "#777777"
_MOST_NAMED_OUTLIERS = 4
_MOST_NAMED_ROWS = 30


def samples_figure(run: Run, samples: Samples) -> Drawing | None:
    if not samples.explained.any():
        return None
    strata = run.study.labels.loc[samples.table["contrast"]].iloc[:, :-1]
    strata.index = samples.table.index
    figure = canvas(4.3, "Samples")
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.05])
    _components(left, run, samples, strata)
    _correlations(right, run, samples, strata)
    drawn, shown = samples.drawn_genes, len(samples.correlation)
    caption = (
        f"Left: principal components of the {samples.variable_genes:,} most variable genes. "
        f"Right: Pearson's correlation of the log2 values of {samples.genes:,} genes, with the "
        "samples in the order of their groups."
    )
    caption += " Rings mark possible outliers." if len(samples.outliers) else ""
    if drawn < len(run.study.genes):
        caption += f" Both start from {drawn:,} genes drawn at random."
    if shown < len(samples.table):
        caption += f" The correlations are those of {shown} evenly spaced samples."
    return Drawing(figure, caption)


def _components(axes: Axes, run: Run, samples: Samples, strata: pd.DataFrame) -> None:
    table, factor = samples.table, run.study.labels.columns[-1]
    treated = sorted(set(table.loc[~table["control"], "level"]), key=natural_order)
    if len(treated) <= len(LINE_COLOURS):
        levels = table["level"].map(lambda level: phrase({factor: level}))
        names = [phrase({factor: level}) for level in treated]
    else:
        levels, names = table["control"].map({True: "control", False: "treated"}), ["treated"]
    colours = {levels[table["control"]].iloc[0]: _CONTROL}
    colours |= zip(names, LINE_COLOURS, strict=False)
    # As many of the strata's columns as there are markers for.
    kept: list[str] = []
    for column in strata:
        if 1 < len(strata[[*kept, column]].drop_duplicates()) <= len(MARKERS):
            kept.append(column)
    places = pd.Series([phrase(row) for _, row in strata[kept].iterrows()], table.index)
    markers = dict(zip(places.unique(), MARKERS, strict=False))
    size = 5.5 if len(table) <= 200 else 2.5
    for (level, place), rows in table.groupby([levels, places]):
        look = {"color": colours[level], "markersize": size, "markeredgewidth": 0, "alpha": 0.85}
        axes.plot(rows["pc1"], rows["pc2"], markers[place], **look)
    flagged = samples.outliers
    axes.plot(flagged["pc1"], flagged["pc2"], "o", color=INK, fillstyle="none", markersize=2 * size)
    _name_outliers(axes, table, flagged)
    key = {name: Line2D([], [], color=c, marker="o", ls="") for name, c in colours.items()}
    if kept:
        key |= {
            f"{name} ": Line2D([], [], color=INK, marker=marker, ls="", fillstyle="none")
            for name, marker in markers.items()
        }
    axes.legend(
        key.values(),
        [short(name, 22) for name in key],
        loc="upper center",
        bbox_to_anchor=(0.5, -0.17),
        ncols=4 if max(map(len, key)) <= 12 else 3 if max(map(len, key)) <= 17 else 2,
        fontsize=8,
        columnspacing=0.8,
        handletextpad=0.1,
    )
    first, second = samples.explained
    axes.set(xlabel=f"PC1 ({first:.0%} of the variance)", ylabel=f"PC2 ({second:.0%})")
    few_ticks(axes)


def _name_outliers(axes: Axes, table: pd.DataFrame, flagged: pd.DataFrame) -> None:
    """Name the worst, leaving out a name that would be written over another."""
    scores = table[["pc1", "pc2"]]
    places = (scores - scores.min()) / (scores.max() - scores.min())
    named: list[np.ndarray] = []
    for name, row in flagged.head(_MOST_NAMED_OUTLIERS).iterrows():
        place = places.loc[name].to_numpy()
        if all((np.abs(place - other) > (0.6, 0.07)).any() for other in named):
            named.append(place)
            way = -1 if place[0] > 0.5 else 1
            axes.annotate(
                short(name, 22),
                (row["pc1"], row["pc2"]),
                (8 * way, 0),
                textcoords="offset points",
                ha="left" if way > 0 else "right",
                va="center",
                fontsize=7.5,
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1},
            )


def _correlations(axes: Axes, run: Run, samples: Samples, strata: pd.DataFrame) -> None:
    names = samples.correlation.index
    values = samples.correlation.to_numpy(copy=True)
    np.fill_diagonal(values, np.nan)  # the ones would take up the scale
    image = axes.imshow(values, cmap="viridis", interpolation="nearest", aspect="auto")
    colour_bar(axes, image, "Correlation")
    axes.set(xticks=[], yticks=[], xlabel="The same samples, in the same order")
    axes.spines[:].set_visible(False)
    groups = strata.assign(**{run.study.labels.columns[-1]: samples.table["level"]}).loc[names]
    # The finest labels that fit: groups, or else strata, or else their first columns.
    for depth in range(groups.shape[1], 0, -1):
        labels = pd.Series([phrase(row) for _, row in groups.iloc[:, :depth].iterrows()])
        middles = labels.index.to_series().groupby(labels, sort=False).mean()
        if len(middles) <= _MOST_NAMED_ROWS:
            axes.set_yticks(middles, [short(name, 28) for name in middles.index], fontsize=7)
            axes.tick_params(length=2)
            return
