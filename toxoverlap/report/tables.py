"""The page's tables, as text with links. The template escapes every cell."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd

from toxoverlap.report.methods import database
from toxoverlap.report.run import Question, Run
from toxoverlap.report.samples import Samples

MOST_EFFECTS = 12
_MEMBERS_LENGTH = 1000  # characters
_ENSEMBL = re.compile(r"(ENS[A-Z]*G\d+)(\.\d+)?")
_NCBI = "https://www.ncbi.nlm.nih.gov/gene/"
_KEGG_SEARCH = "https://www.kegg.jp/kegg-bin/search_pathway_text?map=map&mode=1&keyword="


class Cell(NamedTuple):
    text: str
    link: str = ""
    marked: bool = False


class Column(NamedTuple):
    title: str
    cells: list[Cell]
    numeric: bool = False
    folded: bool = False


Table = list[Column]
GeneLinks = Callable[[str, str], str]


def texts(title: str, values: pd.Series | list[str]) -> Column:
    return Column(title, [Cell(str(value)) for value in values])


def numbers(title: str, values: pd.Series | list[float], form: str = ",.0f") -> Column:
    return Column(title, [Cell(_number(value, form)) for value in values], numeric=True)


def rates(title: str, values: pd.Series, marked: pd.Series | None = None) -> Column:
    marks = [False] * len(values) if marked is None else marked
    cells = [
        Cell(_number(value, ".1e" if 0 < value < 1e-3 else "#.3g"), marked=mark)
        for value, mark in zip(values, marks, strict=True)
    ]
    return Column(title, cells, numeric=True)


def plain_table(frame: pd.DataFrame) -> Table:
    """Text as it is, counts as counts, and columns called p or q as p-values."""
    return [
        texts(name.capitalize(), values)
        if not pd.api.types.is_numeric_dtype(values)
        else rates(name, values)
        if name.split()[-1] in ("p", "q")
        else numbers(name.capitalize(), values)
        for name, values in frame.items()
    ]


def gene_links(run: Run) -> GeneLinks:
    """A gene's public page, from its id and symbol. The built-in simulations' genes have none."""
    if any(source["kind"] == "simulate" for source in run.config.get("expression", ())):
        return lambda gene, symbol: ""
    known = run.study.annotation.query("entrez != ''").drop_duplicates("feature")
    entrez = dict(zip(known["feature"].tolist(), known["entrez"].tolist(), strict=True))

    def link(gene: str, symbol: str) -> str:
        if gene in entrez:
            return _NCBI + quote(entrez[gene], safe="")
        if ensembl := _ENSEMBL.fullmatch(gene):
            return f"https://www.ensembl.org/id/{ensembl[1]}"
        return f"{_NCBI}?term={quote((symbol or gene).partition(' /// ')[0], safe='')}"

    return link


def gene_table(question: Question, run: Run, links: GeneLinks, rows: int) -> Table:
    genes = question.genes.head(rows)
    pairs = list(zip(genes["gene"], genes["symbol"], strict=True))
    table = [Column("Gene", [Cell(symbol or gene, links(gene, symbol)) for gene, symbol in pairs])]
    if any(symbol not in ("", gene) for gene, symbol in pairs):
        table.append(texts("Id", genes["gene"]))
    if any(genes["direction"]):
        table.append(texts("Direction", genes["direction"]))
    rate = run.threshold.column
    for label in (answer.method.label for answer in question.answers):
        table.append(rates(f"{rate}, {label}", genes[f"{rate}:{label}"], genes[f"called:{label}"]))
    if len(question.conditions) > 2:
        table.append(numbers("Responds in at least", genes["min_conditions"]))
    effects = [name for name in genes if name.startswith("log2fc:")]
    if 0 < len(effects) <= MOST_EFFECTS:
        for column, name in zip(effects, question.conditions.values(), strict=True):
            table.append(numbers(f"log2 FC, {name}", genes[column], "+.2f"))
    return table


def pathway_table(pathways: pd.DataFrame, run: Run) -> Table:
    searchable = {name for name in run.collections if database(run, name) == "KEGG"}

    def term(collection: str, name: str) -> Cell:
        search = _KEGG_SEARCH + quote(name, safe="") if collection in searchable else ""
        return Cell(name, run.collections[collection]["links"].get(name, search))

    def members(genes: str) -> str:
        whole = len(genes) <= _MEMBERS_LENGTH
        names = genes.split(";") if whole else genes[:_MEMBERS_LENGTH].split(";")[:-1]
        more = "" if whole else f" and {genes.count(';') + 1 - len(names):,} more"
        return ", ".join(names) + more

    return [
        Column("Pathway", list(map(term, pathways["collection"], pathways["term"]))),
        *([texts("Collection", pathways["collection"])] if len(run.collections) > 1 else []),
        numbers("Called", pathways["hits"]),
        numbers("Size", pathways["size"]),
        numbers("Odds ratio", pathways["odds_ratio"], ",.1f"),
        rates("p", pathways["p"]),
        rates("q", pathways["q"], pathways["q"] <= run.threshold.alpha),
        Column("Genes", [Cell(members(genes)) for genes in pathways["genes"]], folded=True),
    ]


def contrast_table(run: Run, rows: int) -> Table:
    contrasts, sizes = run.contrasts.head(rows), run.study.sizes
    table = [Column("Contrast", list(map(Cell, contrasts.index, contrasts["file"])))]
    if sizes is not None:
        table.append(numbers("Treated", sizes.loc[contrasts.index, "n_treated"]))
        table.append(numbers("Controls", sizes.loc[contrasts.index, "n_control"]))
    table.append(numbers("Genes tested", contrasts["tested"]))
    table.append(numbers(f"Genes at {run.threshold}", contrasts["listed"]))
    if contrasts["shapiro"].notna().any():
        table.append(numbers("Failing Shapiro-Wilk", contrasts["shapiro"], ".1%"))
    return table


def outlier_table(run: Run, samples: Samples, rows: int) -> Table:
    flagged = samples.outliers.head(rows)
    strata = run.study.labels.loc[flagged["contrast"]]
    return [
        texts("Sample", flagged.index),
        *(texts(name, values) for name, values in strata.iloc[:, :-1].items()),
        texts(strata.columns[-1], flagged["level"]),
        numbers("Times the typical distance", flagged["distance"], ".1f"),
    ]


def _number(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)
