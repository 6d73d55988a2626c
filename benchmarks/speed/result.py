"""One line of the benchmark's table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """Ours must be `faster` times as fast as the peer, or else `at_most` times its figure."""

    work: str
    ours: float
    peer: float
    faster: float | None = None
    at_most: float = 1

    def __str__(self) -> str:
        if self.faster:
            ratio, target = self.peer / self.ours, f"at least {self.faster:g} times as fast"
        else:
            ratio, target = self.ours / self.peer, f"at most {self.at_most:g} times as much"
        met = ratio >= self.faster if self.faster else ratio <= self.at_most
        return f"{self.work}\t{self.ours:.4g}\t{self.peer:.4g}\t{ratio:.2f}\t{target}\t{met}"
