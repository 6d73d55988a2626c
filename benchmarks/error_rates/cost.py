"""python -m benchmarks.error_rates.cost: the time that `joint` takes, for docs/joint.md."""

import logging
import os
import subprocess
import sys
import tempfile
import time

import numpy as np

import toxoverlap as tx
from benchmarks.error_rates.studies import Cell, simulate

CELLS = [
    Cell(4, 4, "shared", 0.02, genes=20_000),
    Cell(16, 8, "separate", 0.02, genes=20_000),
    Cell(16, 8, "shared", 0.02, genes=20_000),
    Cell(16, 8, "crossed", 0.02, genes=20_000),
    Cell(16, 8, "animals", 0.02, genes=20_000),
    Cell(16, 8, "shared", 0.02, genes=20_000, direction="same"),
    Cell(40, 20, "shared", 0.02, genes=20_000),
]


def idle_seconds() -> float:
    """The CPU time of a Snakemake run of the demo with nothing to do: the least of three."""
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(4):
            start = _children_seconds()
            command = [sys.executable, "-m", "toxoverlap", "run"]
            subprocess.run(command, cwd=folder, capture_output=True, check=True)
            seconds.append(_children_seconds() - start)
    return min(seconds[1:])


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def main() -> None:
    idle = idle_seconds()
    print("cell", "cpu_seconds", "idle_run_seconds", "ratio", sep="\t")
    for cell in CELLS:
        evidence = simulate(cell, np.random.default_rng(1)).evidence
        start = time.process_time()
        tx.combine(evidence, "joint", at_least=cell.r, direction=cell.direction)
        seconds = time.process_time() - start
        print(cell.label, f"{seconds:.1f}", f"{idle:.1f}", f"{seconds / idle:.1f}", sep="\t")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main()
