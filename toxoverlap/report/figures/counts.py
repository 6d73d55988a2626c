"""A question's counts: the lists' intersections, each combiner's calls, and calls against r."""

import numpy as np
from matplotlib.axes import Axes

from toxoverlap.combiners.framework import combine
from toxoverlap.notes import silenced
from toxoverlap.report.figures.canvas import (
    GREY,
    INK,
    LINE_COLOURS,
    MARKERS,
    Drawing,
    canvas,
    short,
    whole_ticks,
)
from toxoverlap.report.figures.sets import MOST_INTERSECTIONS, draw_upset, draw_venn
from toxoverlap.report.lists import memberships
from toxoverlap.report.reading import read_lists
from toxoverlap.report.run import Question, Run

MOST_IN_UPSET = 24
_SIDES = {
    "any": "",
    "same": " A gene counts only on the side, up or down, where it is listed more often.",
    "up": " Only rising genes are listed.",
    "down": " Only falling genes are listed.",
}


def counts_figure(run: Run, question: Question) -> Drawing:
    names, r = list(question.conditions.values()), question.at_least
    n, title = len(names), f"{question.title}: how many genes"
    lists = f"each condition's own list at {run.threshold}"
    height = max(2.5, 1.2 + 0.2 * len(question.answers))
    if n > MOST_IN_UPSET or (n > 3 and not question.venn.by_r[0]):
        figure = canvas(height + 0.3, title)
        bars, curves = figure.subplots(1, 2)
        why = f"{n:,} conditions are too many" if n > MOST_IN_UPSET else "every list is empty"
        caption = f"There is no UpSet plot, because {why}."
    else:
        member = memberships(read_lists(run, list(question.conditions)), question.direction)
        if n <= 3:
            figure = canvas(height + 0.5, title)
            sets, bars, curves = figure.subplots(1, 3, width_ratios=[1.25, 0.9, 1.1])
            draw_venn(sets, member, names, r)
            caption = f"Venn diagram of {lists}; the bold regions make up its count."
        else:
            heights = [1.3, 0.16 * n, height - 0.5]
            figure = canvas(sum(heights) + 1.1, title)
            grid = figure.add_gridspec(3, 2, height_ratios=heights)
            top, below = figure.add_subplot(grid[0, :]), figure.add_subplot(grid[1, :])
            total = draw_upset(top, below, member, names, r)
            bars, curves = figure.add_subplot(grid[2, 0]), figure.add_subplot(grid[2, 1])
            caption = (
                f"UpSet plot of {lists}, with the lists' sizes in brackets. A bar counts the genes "
                f"on exactly the dotted lists, and is dark if those are {r} or more."
            )
            if total > MOST_INTERSECTIONS:
                caption += f" Of {total:,} combinations, the largest dark and pale ones are drawn."
        caption += _SIDES[question.direction]
    _draw_calls(bars, question)
    with_berger = _draw_against_r(curves, run, question)
    caption += " Then the genes that each combiner calls, and how the count depends on r"
    caption += (
        ": by the lists, and by Berger's test at the same error rate." if with_berger else "."
    )
    return Drawing(figure, f"{caption} The symbols are the combiners at the r that was asked.")


def berger_by_r(run: Run, question: Question) -> list[int]:
    """The calls of the one test that is quick and valid for any design, for r = 1 to n."""
    evidence = run.evidence(list(question.conditions))
    asked = run.threshold._asdict() | {"direction": question.direction}
    with silenced():
        return [
            int(combine(evidence, "berger", at_least=r, **asked)["called"].sum())
            for r in range(1, len(question.conditions) + 1)
        ]


def _colour(k: int) -> str:
    return LINE_COLOURS[k % len(LINE_COLOURS)]


def _draw_calls(axes: Axes, question: Question) -> None:
    names = [short(answer.method.label, 20) for answer in question.answers] + ["Venn diagram"]
    counts = [len(answer.called) for answer in question.answers] + [question.venn.count]
    colours = [*map(_colour, range(len(question.answers))), GREY]
    bars = axes.barh(range(len(names)), counts, color=colours, height=0.6)
    axes.bar_label(bars, [f"{count:,}" for count in counts], padding=3)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=(0, 1.35 * max(1, *counts)), ylim=(len(names) - 0.5, -0.5), xlabel="Genes")
    axes.set_xticks([])
    axes.spines["bottom"].set_visible(False)
    axes.tick_params(length=0)


def _draw_against_r(axes: Axes, run: Run, question: Question) -> bool:
    n = len(question.conditions)
    r, highest = np.arange(1, n + 1), [question.venn.by_r[0]]
    axes.plot(r, question.venn.by_r, color="#888888", linewidth=2, label="Venn diagram")
    if with_berger := n <= MOST_IN_UPSET:
        counts = berger_by_r(run, question)
        axes.plot(r, counts, color=INK, linestyle="--", linewidth=1, label="Berger's test")
        highest += counts
    for k, answer in enumerate(question.answers):
        look = {"marker": MARKERS[k % len(MARKERS)], "color": _colour(k), "markersize": 5}
        axes.plot(question.at_least, len(answer.called), clip_on=False, **look)
        highest.append(len(answer.called))
    # Counts fall over orders of magnitude, and may reach zero.
    top = 8 * np.log10(1 + max(1, *highest)) / 6
    axes.set_yscale("function", functions=(np.arcsinh, np.sinh))
    ticks = [0] + [10**k for k in range(1, int(top) + 1)]
    axes.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.set(
        xlabel="r: in at least so many conditions", ylabel="Genes", ylim=(0, 10 ** max(1, top))
    )
    axes.xaxis.set_major_locator(whole_ticks(6))
    axes.legend(fontsize=7.5, loc="upper right", borderaxespad=0, labelspacing=0.2)
    return with_berger
