import gzip

import pytest

from toxoverlap.errors import InputError
from toxoverlap.inputs.gene_sets import read_collection, read_gmt

CLEAN = "Fatty acids, é\t\tAcot1\tCyp4a1\tAcot1\nOther\tabout\tNA\t007\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        gzip.compress(CLEAN.encode("utf-16")),
        CLEAN.replace("\n", "\t\t\r\n\r\n").encode("cp1252"),
        "# comment\n" + CLEAN.replace("\t", " \t "),
        CLEAN.replace("Fatty acids, é", '"Fatty acids, é"'),
        CLEAN + CLEAN,
    ],
)
def test_forms(write, content):
    assert read_gmt(write(content)) == {
        "Fatty acids, é": ["Acot1", "Cyp4a1"],
        "Other": ["NA", "007"],
    }


def test_names_links_and_release(write, said):
    collection = read_collection(
        write(
            "Statin%WikiPathways_20260610%WP1%Mus musculus\thttps://example.org/WP1\t1\n"
            "Wnt%WikiPathways_20260610%WP2%Mus musculus\t\t2\n"
            "Wnt%WikiPathways_20260610%WP3%Mus musculus\tjavascript:void(0)\t3\n"
            "PPAR\trno03320\t4\nMine\t\t5\nMine\t\t6\nMine (2)\t\t7\nEmpty\tnothing\n"
        )
    )
    names = ["Statin", "Wnt (WP2)", "Wnt (WP3)", "PPAR", "Mine", "Mine (3)", "Mine (2)"]
    assert collection.sets == {name: [str(number)] for number, name in enumerate(names, 1)}
    assert collection.links == {
        "Statin": "https://example.org/WP1",
        "PPAR": "https://www.kegg.jp/pathway/rno03320",
    }
    assert collection.release == "WikiPathways 20260610"
    assert "left out: 'Empty'" in said()
    assert "numbered: 'Mine'" in said()


def test_missing_description_column_is_warned_of(write, said):
    read_gmt(write("one\tA\tB\ntwo\tB\tA\n"))
    assert "second column" in said()


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "no gene sets"), ("one,about,A,B\n", "divided by tabs"), ("\tabout\tA\n", "line 1")],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_gmt(write(text))
