"""Time Fisher's rule on 1,000,000 simulated genes by 8 against metapod's. Needs R with metapod.

`combine` also validates, looks for dependence and adjusts over the genes; metapod only combines.
"""

import logging
import subprocess
import time
import timeit

import numpy as np
import pandas as pd

import toxoverlap as tx

GENES, CONDITIONS, REPEATS = 1_000_000, 8, 7
PEER = f"""
p <- replicate({CONDITIONS}, runif({GENES}), simplify = FALSE)
cat(min(replicate({REPEATS}, sum(system.time(metapod::parallelFisher(p))[1:2]))))
"""


def main() -> None:
    logging.disable(logging.WARNING)
    p = pd.DataFrame(np.random.default_rng(1).random((GENES, CONDITIONS)))
    timer = timeit.Timer(lambda: tx.combine(p, "fisher", at_least=1), timer=time.process_time)
    ours = min(timer.repeat(REPEATS, number=1))
    peer = float(subprocess.check_output(["Rscript", "-e", PEER], text=True))
    print(f"CPU seconds, best of {REPEATS}: toxoverlap {ours:.3f}, metapod {peer:.3f}")
    print(f"toxoverlap is {peer / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
