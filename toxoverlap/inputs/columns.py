"""What columns are called, in any letter case and with any punctuation."""

import re
from collections.abc import Iterable, Sequence

_ID_WORDS = (
    "gene|genes|probe|set|feature|transcript|target|tracking|sample|samples|array|row|ref|id|ids|"
    "identifier|name|names|symbol|ensembl|ens|stable|entrez|refseq|accession|version|ilmn|affy"
)
_ID = re.compile(f"({_ID_WORDS}){{1,5}}")
_SYMBOL = re.compile(r"(official|approved|hgnc|mgi|rgd)?(gene)?symbols?|ilmngene")
_GENE_NAME = re.compile(r"(external|associated)?gene(short)?name")
_ENTREZ = re.compile(
    r".*entrez(?!(gene)?(name|symbol|description|accession)).*|ncbi(gene)?(id)?|locuslink(id)?"
)


def key(name: str) -> str:
    """`P.Value`, `p_value` and `PValue` have one key."""
    return re.sub(r"[\W_]+", "", name.casefold())


def find(header: Sequence[str], names: Iterable[str]) -> int | None:
    """The position of the first of `names`, given as keys, that the header has."""
    keys = [key(name) for name in header]
    return next((keys.index(name) for name in names if name in keys), None)


def names_ids(name: str) -> bool:
    """Whether this is a usual heading for a column of gene or sample identifiers."""
    return bool(_ID.fullmatch(key(name)))


def names_symbols(name: str) -> bool:
    return bool(_SYMBOL.fullmatch(key(name)))


def names_gene_names(name: str) -> bool:
    """A heading that means symbols to Ensembl and full names to Bioconductor."""
    return bool(_GENE_NAME.fullmatch(key(name)))


def names_entrez(name: str) -> bool:
    return bool(_ENTREZ.fullmatch(key(name)))


def is_unnamed(name: str) -> bool:
    """Empty, or what R, readr or pandas call a column that had no name."""
    return name in ("", "X", "...1", "Unnamed: 0")
