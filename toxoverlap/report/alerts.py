"""The run's messages, with those that differ only in names and numbers put together."""

import re
from typing import NamedTuple

from toxoverlap.report.run import Run
from toxoverlap.report.samples import Samples
from toxoverlap.report.wording import counted, series

# A quoted name or a list of them, unless it opens the message and so names the combiner; a number.
_PARTICULARS = re.compile(r"(?<=[ (])'.*?'(?!\w)(, '.*?'(?!\w))*|-?\d[\d,.]*")
_LONG_LIST = re.compile(r"('[^']*', '[^']*')(, '[^']*'){3,}( and \d+ more)?")
_MOST_NAMED = 5


class Alert(NamedTuple):
    """Messages of one kind, each with the titles of the questions that it is about."""

    variants: dict[str, list[str]]

    @property
    def message(self) -> str:
        return next(iter(self.variants))

    @property
    def brief(self) -> str:
        return _LONG_LIST.sub(r"\1 and others", self.message)

    @property
    def questions(self) -> list[str]:
        return list(dict.fromkeys(title for titles in self.variants.values() for title in titles))


def alerts(run: Run, level: str, *, more: list[str] | None = None) -> list[Alert]:
    """The messages of one level. Those about a headline answer come first."""
    of_answers = [
        (k > 0, note["message"], question.title)
        for question in run.questions
        for k, answer in enumerate(question.answers)
        for note in answer.notes
        if note["level"] == level
    ]
    of_study = [note["message"] for note in run.notes if note["level"] == level] + (more or [])
    ordered = [(message, title) for minor, message, title in of_answers if not minor]
    ordered += [(message, "") for message in of_study]
    ordered += [(message, title) for minor, message, title in of_answers if minor]
    kinds: dict[str, dict[str, list[str]]] = {}
    for message, title in ordered:
        titles = kinds.setdefault(_PARTICULARS.sub("", message), {}).setdefault(message, [])
        if title and title not in titles:
            titles.append(title)
    return [Alert(variants) for variants in kinds.values()]


def outlier_warnings(samples: Samples | None) -> list[str]:
    if samples is None or samples.outliers.empty:
        return []
    names = [f"'{name}'" for name in samples.outliers.index]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
    return [
        f"Possible outliers, far from their replicates: {series(names)}. The analysis uses all "
        f"{counted(len(samples.table), 'sample')}; see Quality."
    ]
