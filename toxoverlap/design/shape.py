"""A guard for groups that a pattern derived: are they the ones that the study is known to have?"""

import pandas as pd

from toxoverlap.design.columns import find_column
from toxoverlap.errors import InputError, listing


def require_shape(
    sheet: pd.DataFrame,
    grouping: list[str],
    *,
    each: list[str],
    groups: int,
    samples: int,
    source: str,
) -> None:
    """Raise unless each value of the columns `each` has `groups` groups of `samples` samples."""
    try:
        grouping, each = (
            [find_column(sheet, name) for name in names] for names in (grouping, each)
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    for values, rows in sheet.groupby(each) if each else [((), sheet)]:
        sizes = rows[grouping].agg(" / ".join, axis=1).value_counts(sort=False)
        if len(sizes) != groups or (sizes != samples).any():
            found = ", ".join(f"{size} in '{name}'" for name, size in sizes.items())
            raise InputError(
                f"{source}: '{' / '.join(values) or 'the study'}' should have {groups} groups of "
                f"{samples} samples, but has {found}. Correct `sample_names.pattern` to fit the "
                f"titles that were found: {listing(rows.get('title', rows.index), most=80)}."
            )
