"""A published figure beside the one that this package obtains."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Comparison:
    """One number of a paper.

    Where the printed number is known not to reproduce, `corrected` is the independently found
    value that must be obtained in its place, and `note` says why.
    """

    item: str
    entry: str
    published: float
    obtained: float
    tolerance: float
    corrected: float | None = None
    note: str = ""

    @property
    def agrees(self) -> bool:
        target = self.published if self.corrected is None else self.corrected
        return bool(abs(self.obtained - target) <= self.tolerance)


@dataclass(frozen=True)
class Reproduction:
    """What a paper's `reproduce(*, quick, seed)` returns. Figures are keyed by file stem."""

    comparisons: list[Comparison]
    figures: dict[str, "Figure"] = field(default_factory=dict)
