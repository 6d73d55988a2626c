"""The answers in plain sentences."""

from collections.abc import Sequence

from toxoverlap.report.lists import Threshold
from toxoverlap.report.run import Answer, Question, Run

_MOST_NAMED = 4
_VERBS = {"any": "respond", "same": "respond", "up": "rise", "down": "fall"}
_WAYS = {"any": ", up or down,", "same": " in the same direction", "up": "", "down": ""}
CAVEATS = {
    "joint": "Its control of the error rate is measured in simulations, not proved.",
    "riut": "Its guarantee is an average over the null genes: a gene that responds strongly in "
    "just too few conditions is called more often than the level says.",
}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def series(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)


def scope(question: Question) -> str:
    """As in `at least 2 of 3 conditions (low, mid and high)`."""
    names, r = list(question.conditions.values()), question.at_least
    if r == len(names) == 2:
        return f"both {series(names)}"
    how_many = f"all {r}" if r == len(names) else f"at least {r} of {len(names):,}"
    return f"{how_many} conditions" + (f" ({series(names)})" if len(names) <= _MOST_NAMED else "")


def response(question: Question, *, singular: bool = False) -> str:
    """As in `respond in the same direction in both liver and kidney`."""
    verb = _VERBS[question.direction] + ("s" if singular else "")
    return f"{verb}{_WAYS[question.direction]} in {scope(question)}"


def common_response(questions: list[Question]) -> str:
    """What the groups of one overlap ask, which need not all have the same conditions."""
    first = questions[0]
    if len({response(question) for question in questions}) == 1:
        return response(first)
    everywhere = all(question.at_least == len(question.conditions) for question in questions)
    how_many = "all" if everywhere else f"at least {first.at_least}"
    return f"{_VERBS[first.direction]}{_WAYS[first.direction]} in {how_many} of their conditions"


def guarantee(threshold: Threshold, *, nominal: bool = False) -> str:
    """As in `a false discovery rate of 5%`."""
    article, level = "a nominal" if nominal else "a", f"{100 * threshold.alpha:g}%"
    if threshold.error == "per_gene":
        return f"{article} false positive rate of {level} per gene, uncorrected for their number"
    rate = "false discovery rate" if threshold.error == "fdr" else "family-wise error rate"
    return f"{article} {rate} of {level}"


def method_name(answer: Answer) -> str:
    fallback = answer.details.get("fallback")
    return answer.method.label + (f", which fell back on {fallback}" if fallback else "")


def to_mind(answer: Answer) -> str:
    """What a reader should know of this combiner's count, besides any warning."""
    if "fallback" in answer.details:
        return ""
    method = answer.method
    said = [CAVEATS.get(method.name, "")]
    said += ["Valid under any dependence."] * (method.name in ("berger", "bonferroni"))
    said += ["It tests for a common direction."] * method.concordant
    said += ["Its fit did not converge."] * (answer.details.get("converged") is False)
    return " ".join(filter(None, said))


def finding(question: Question, threshold: Threshold) -> tuple[str, str]:
    """The answer's subject, and the rest of its sentence."""
    headline, called = question.headline, len(question.headline.called)
    setting = f" ({question.setting})" if question.setting else ""
    fold = threshold.min_fold_change
    large = f", and then kept for a {fold:g}-fold change or more" if fold > 1 else ""
    claim = response(question, singular=called == 1)
    return (
        counted(called, "gene") if called else "No gene",
        f"{claim if called else f'is shown to {claim}'}{setting}, at "
        f"{guarantee(threshold, nominal=bool(headline.warnings))}{large} "
        f"({method_name(headline)}; {headline.tested:,} tested).",
    )


def venn_sentence(question: Question, threshold: Threshold) -> str:
    venn, n, r = question.venn, len(question.conditions), question.at_least
    asked = [] if r == n else [f"on at least {r} of them"]
    asked += {"same": ["with one sign"], "up": ["rising"], "down": ["falling"]}.get(
        question.direction, []
    )
    counting = f", counting genes {' '.join(asked)}," if asked else ""
    shared = f" ({venn.also_called:,} of them called here)" if venn.count else ""
    return (
        f"A Venn diagram of the {n:,} conditions' own lists at {threshold}{counting} would have "
        f"given {venn.count:,}{shared}, with no stated error rate for the overlap."
    )


def why_none(question: Question, run: Run) -> str:
    """For a question whose headline calls no gene."""
    if not question.headline.tested:
        return (
            f"No gene has a p-value in {question.at_least} of the conditions, so none was tested."
        )
    rate = {"fdr": "q", "per_gene": "p", "fwer": "p_fwer"}[run.threshold.error]
    best = question.genes[f"{rate}:{question.headline.method.label}"].min()
    if best <= run.threshold.alpha:
        return "Some genes pass the test, but none changes by as much as min_fold_change asks."
    listed = run.contrasts.loc[list(question.conditions), "listed"]
    quiet = [question.conditions[contrast] for contrast in listed.index[listed == 0]]
    where = series(quiet) if len(quiet) <= _MOST_NAMED else f"{len(quiet):,} of the conditions"
    alone = f" Even alone, no gene reaches {run.threshold} in {where}." if quiet else ""
    return (
        f"The smallest {rate} is {best:.2g}, above {run.threshold.alpha:g}.{alone} That is no "
        "proof that no gene responds: the groups may be too small to show it."
    )


def why_no_pathway(question: Question, run: Run) -> str | None:
    """Why the headline has no enriched gene set; None if it has one."""
    if not run.config["gene_sets"]:
        return "No pathways were tested, because the config names no gene_sets."
    if not run.collections:
        return "No pathways were tested, because no gene sets could be used. See the warnings."
    if not len(question.headline.called):
        return "No gene was called, so there is no list to test for pathways."
    own = question.pathways[question.pathways["combiner"] == question.headline.method.label]
    if own.empty:
        return "None of the called genes is in a gene set, so no pathway can be enriched."
    if own["q"].min() > run.threshold.alpha:
        return (
            f"None of the {counted(len(own), 'gene set')} tested is enriched at "
            f"q ≤ {run.threshold.alpha:g}; the smallest q is {own['q'].min():.2g}."
        )
    return None
