"""python -m benchmarks.speed [kernels] [demo] [job] [large]."""

import argparse
import logging

from benchmarks.speed import kernels, pipeline

PARTS = {
    "kernels": kernels.measure,
    "demo": pipeline.measure_demo,
    "job": pipeline.measure_job,
    "large": pipeline.measure_large,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(PARTS))
    logging.disable(logging.WARNING)
    print("work", "ours", "peer", "ratio", "target", "met", sep="\t")
    for part in parser.parse_args().parts:
        for row in PARTS[part]():
            print(row, flush=True)


main()
