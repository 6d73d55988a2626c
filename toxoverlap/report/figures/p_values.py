"""The joint plot of p-values (Deng, Xu and Wang 2008, Figure 2), with each combiner's calls."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from toxoverlap.evidence import Evidence
from toxoverlap.report.figures.canvas import (
    DIVERGING,
    GREY,
    INK,
    LINE_COLOURS,
    Drawing,
    canvas,
    colour_bar,
    dots,
    minus_log10,
    panels,
    short,
)
from toxoverlap.report.run import Question, Run

MOST_CONDITIONS = 50
_MOST_NAMED = 12
_REGION = (
    " A combiner may use more than these two numbers, so its shaded rejection region is drawn from "
    "its calls: it covers the points that are at least as extreme on both axes as a called gene."
)


class _Plane(NamedTuple):
    """Each gene's place: the root of -log10 p, which spreads the genes near the threshold."""

    x: np.ndarray
    y: np.ndarray
    x_label: str
    y_label: str


def p_values_figure(run: Run, question: Question) -> Drawing | None:
    names = list(question.conditions.values())
    if len(names) > MOST_CONDITIONS or not question.headline.tested:
        return None
    evidence = run.evidence(list(question.conditions))
    count = 1 + len(question.answers)
    columns = count if count <= 4 else 3 if count <= 6 else 4
    height = 0.5 + min(2.8, 9.3 / columns) * -(-count // columns)
    figure = canvas(height, f"{question.title}: joint p-values")
    first, *others = panels(figure, count, columns)
    if len(names) == 2:
        plane, caption = _pair(first, evidence, names)
    else:
        plane, caption = _ranked(first, evidence, question)
    for k, (axes, answer) in enumerate(zip(others, question.answers, strict=True)):
        _draw_calls(axes, plane, answer.called, LINE_COLOURS[k % len(LINE_COLOURS)])
        axes.set_title(f"{short(answer.method.label, 20)}: {len(answer.called):,}", fontsize=9, y=1)
    return Drawing(figure, caption + _REGION)


def frontier(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that no other is below and left of, from left to right."""
    order = np.lexsort((y, x))
    x, y = x[order], y[order]
    lower = y < np.minimum.accumulate(np.append(np.inf, y[:-1]))
    return x[lower], y[lower]


def _pair(axes: Axes, evidence: Evidence, names: list[str]) -> tuple[_Plane, str]:
    p, signs = evidence.p.to_numpy(float), evidence.signs()
    dots(axes, *p.T, "#777777", size=1.8 if len(p) < 5000 else 1)
    squared = evidence.p.corr().iloc[0, 1] ** 2
    fit = f"R² = {squared:.3f}" if np.isfinite(squared) else "R² is undefined"
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    axes.set(xlabel=f"p, {short(names[0], 24)}", ylabel=f"p, {short(names[1], 24)}")
    axes.set_title(fit, fontsize=9, y=1)
    caption = f"First, each gene's two p-values ({fit})."
    if signs is not None:
        observed = pd.DataFrame(evidence.z()).corr().iloc[0, 1]
        caption += f" The signed scores have a correlation of {observed:.2f}"
        design = evidence.correlation
        caption += "." if design is None else f"; the design alone gives {design.iloc[0, 1]:.2f}."
    signed = "" if signs is None else ", negative where the gene falls"
    caption += f" Then each combiner's called genes in colour, on axes of -log10 p{signed}."
    places = np.sqrt(minus_log10(p)) * (1 if signs is None else np.where(signs < 0, -1, 1))
    return _Plane(*places.T, *(short(name, 26) for name in names)), caption


def _ranked(axes: Axes, evidence: Evidence, question: Question) -> tuple[_Plane, str]:
    signs, names = evidence.signs(), list(question.conditions.values())
    scores = evidence.p if signs is None else pd.DataFrame(evidence.z())
    image = axes.imshow(scores.corr(), cmap=DIVERGING, vmin=-1, vmax=1, interpolation="nearest")
    colour_bar(axes, image, "")
    axes.set_title("Correlation", fontsize=9, y=1)
    axes.set_aspect("auto")
    numbered = range(len(names)) if len(names) <= _MOST_NAMED else [0, len(names) - 1]
    axes.set_xticks(numbered, [str(k + 1) for k in numbered], fontsize=6)
    axes.set_yticks(numbered, [str(k + 1) for k in numbered], fontsize=6)
    axes.set_xlabel("Condition")
    axes.spines[:].set_visible(False)

    strength, rank = np.sqrt(minus_log10(evidence.p.to_numpy(float))), max(2, question.at_least)
    if question.direction == "any" or signs is None:
        ordered, counted = -np.sort(-strength, axis=1), ""
    else:
        up, down = (-np.sort(-strength * (signs == side), axis=1) for side in (1, -1))
        falls = down[:, [question.at_least - 1]] > up[:, [question.at_least - 1]]
        falls = falls if question.direction == "same" else question.direction == "down"
        ordered, counted = np.where(falls, down, up), "; a change the other way counts as p = 1"
    caption = (
        f"First, the correlation of the {'p-values' if signs is None else 'signed scores'} over "
        "all genes, with the conditions in the order listed above. Then each combiner's called "
        f"genes in colour, by -log10 of their p-values of ranks {rank - 1} and {rank}, counting "
        f"from the smallest{counted}."
    )
    labels = (f"\N{MINUS SIGN}log10 p of rank {k}" for k in (rank - 1, rank))
    return _Plane(ordered[:, rank - 2], ordered[:, rank - 1], *labels), caption


def _draw_calls(axes: Axes, plane: _Plane, called: np.ndarray, colour: str) -> None:
    both = np.array([plane.x, plane.y])
    reach = 1.05 * np.abs(both[np.isfinite(both)]).max(initial=1.5)
    signed = bool((both < 0).any())
    dots(axes, *np.delete(both, called, axis=1), GREY)
    x, y = both[:, called]
    dots(axes, x, y, colour)
    for across, up in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        inside = (across * x > 0) & (up * y > 0)
        if inside.any():
            edge_x, edge_y = frontier(across * x[inside], up * y[inside])
            steps = across * np.append(edge_x, reach), up * np.append(edge_y, edge_y[-1])
            look = {"facecolor": (colour, 0.13), "edgecolor": colour, "linewidth": 0.6}
            axes.fill_between(*steps, up * reach, step="post", **look)
    marks = [value for value in (2, 5, 10, 20, 50, 100, 300) if value <= reach**2]
    marks = marks[::-2][:2][::-1] if signed else marks[::-2][::-1]
    marks = [-value for value in marks[::-1]] * signed + [0, *marks]
    places = np.sign(marks) * np.sqrt(np.abs(marks))
    labels = [str(value).replace("-", "\N{MINUS SIGN}") for value in marks]
    axes.set_xticks(places, labels)
    axes.set_yticks(places, labels)
    axes.tick_params(labelsize=7.5, color=INK)
    limits = (-reach if signed else 0, reach)
    axes.set(xlim=limits, ylim=limits, xlabel=plane.x_label, ylabel=plane.y_label)
