"""Seeded properties: what is written reads back, and nothing raises but InputError."""

import contextlib
import csv
import gzip
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toxoverlap.errors import InputError
from toxoverlap.inputs.annotation import read_annotation
from toxoverlap.inputs.expression import read_expression, read_matrix
from toxoverlap.inputs.gene_sets import read_collection
from toxoverlap.inputs.pvalues import read_pvalues
from toxoverlap.inputs.results import read_results
from toxoverlap.inputs.samples import read_samples

SEEDED = settings(max_examples=150, derandomize=True, database=None, deadline=None)
READERS = [
    read_matrix,
    read_samples,
    read_annotation,
    read_pvalues,
    read_collection,
    lambda path: read_results({"a": (path, None), "b": (path, None)}),
]

# One letter outside ASCII at most: a run of them in Windows-1252 is ambiguous, and is refused.
labels = st.one_of(
    st.sampled_from(["NA", "007", "1e3", "24186", "2377_a", "null", "1-Mar"]),
    st.tuples(st.sampled_from("abµé7"), st.text("ab7 ,;|#-./'\"", max_size=6)).map(
        lambda parts: "".join(parts) + "q"
    ),
)
# Sixteen digits are all that openpyxl writes.
values = st.one_of(
    st.floats(-1e300, 1e300).map(lambda value: float(f"{value:.15g}")),
    st.integers(0, 10**7),
    st.none(),
)
forms = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(["\t", ",", ";", "xlsx"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "above": st.sampled_from([[], [["# a comment"]], [["A title"], []]]),
        "missing": st.sampled_from(["", "NA", "null", "#N/A"]),
        "padding": st.integers(0, 2),
        "gzip": st.booleans(),
    }
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table"


def written(rows, form):
    """The bytes of a table in a form, by writers that share no code with the reader."""
    if form["delimiter"] == "xlsx":
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in form["above"] + rows:
            book.active.append(row)
        book.save(stream)
        return stream.getvalue()

    def spelled(cell):
        if isinstance(cell, float) and form["delimiter"] == ";":
            return repr(cell).replace(".", ",")
        return form["missing"] if cell is None else cell

    text = io.StringIO()
    csv.writer(
        text, delimiter=form["delimiter"], quoting=form["quoting"], lineterminator=form["line_end"]
    ).writerows([*map(spelled, row), *[""] * form["padding"]] for row in form["above"] + rows)
    content = text.getvalue().encode(form["encoding"])
    return gzip.compress(content) if form["gzip"] else content


@st.composite
def tables(draw, cells):
    names = draw(st.lists(labels, min_size=1, max_size=4, unique=True))
    ids = draw(st.lists(labels, min_size=1, max_size=5, unique=True))
    return names, ids, [[draw(cells) for _ in names] for _ in ids]


@SEEDED
@given(table=tables(values), form=forms)
def test_matrix_reads_back(path, table, form):
    names, ids, cells = table
    rows = [[gene, *row] for gene, row in zip(ids, cells, strict=True)]
    path.write_bytes(written([["gene", *names], *rows], form))
    found = read_expression(path)
    assert (found.columns.tolist(), found.index.tolist()) == (names, ids)
    np.testing.assert_array_equal(found, np.array(cells, float))


@SEEDED
@given(table=tables(labels | st.just("")), form=forms)
def test_sample_sheet_reads_back(path, table, form):
    names, ids, cells = table
    rows = [[sample, *row] for sample, row in zip(ids, cells, strict=True)]
    path.write_bytes(written([["sample", *names], *rows], form))
    found = read_samples(path)
    assert (found.columns.tolist(), found.index.tolist()) == (names, ids)
    assert found.to_numpy().tolist() == cells


def read_with_every_reader(path, content):
    path.write_bytes(content)
    for read in READERS:
        with contextlib.suppress(InputError):
            read(path)


@SEEDED
@given(
    start=st.sampled_from([b"", b"\x1f\x8b\x08", b"PK\x03\x04", b"\xff\xfe", b"gene\ta\n"]),
    rest=st.binary(max_size=60),
)
def test_arbitrary_bytes_raise_only_input_errors(path, start, rest):
    read_with_every_reader(path, start + rest)


WORDS = [
    *["", "gene", "sample", "symbol", "entrez", "pvalue", "logFC", "t", "se", "df", "Dose", "X"],
    *["0", "1", "0.5", "0,5", "1,234", "-2", "1e999", "NA", "²", "a", "A /// B", "Total"],
    *['"', '"a"', "#", " ", "\ufeff", "\t", ",", ";", "sep=;", "#symbol", "gene_assignment"],
    *["!Sample_title", "!series_matrix_table_begin", "!series_matrix_table_end"],
]


@SEEDED
@given(
    rows=st.lists(st.lists(st.sampled_from(WORDS), max_size=4), max_size=6),
    delimiter=st.sampled_from("\t,; "),
)
def test_jumbled_tables_raise_only_input_errors(path, rows, delimiter):
    read_with_every_reader(path, "\n".join(map(delimiter.join, rows)).encode())
