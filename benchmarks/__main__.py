"""Runs each job beside its yardstick on PostgreSQL, and prints the ratios."""

import argparse
import os
import pkgutil
import sys
import time
from importlib import import_module

from benchmarks import jobs
from benchmarks.results import HEADING

NAMES = [module.name for module in pkgutil.iter_modules(jobs.__path__) if module.name[0] != "_"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(NAMES)}")
    parser.add_argument("--scale", type=float, default=1, help="0.1 for a tenth of the data")
    options = parser.parse_args()
    if unknown := sorted(set(options.jobs) - set(NAMES)):
        parser.error(f"no job is named {unknown[0]}: choose from {', '.join(NAMES)}")
    if options.scale <= 0:
        parser.error("--scale must be above 0")
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        parser.error("set DATABASE_URL to a PostgreSQL server on which you may create databases")

    print(HEADING, flush=True)
    for name in options.jobs or NAMES:
        began = time.monotonic()
        for result in import_module(f"{jobs.__name__}.{name}").run(options.scale):
            print(result.row(), flush=True)
        print(f"({name} took {time.monotonic() - began:.0f} s)", file=sys.stderr)


if __name__ == "__main__":
    main()
