"""Peak memory of `import_usage`, for a usage CSV of half a million readings and of ten times that.

It is the largest resident size of the whole command, on an empty installation, for both shapes.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import files
from benchmarks.files import Shape
from benchmarks.jobs.imports import check_stored
from benchmarks.results import Result, within
from benchmarks.sites import new_site, timed

READINGS = 500_000
TIMES = 1.2
_SHAPES = {"many meters' day": files.many_meters, "few meters' year": files.few_meters}
# Linux counts a parent's peak as its child's, so the command is started from a small process.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run(scale: float) -> Iterator[Result]:
    usual = round(READINGS * scale)
    for name, shape_of in _SHAPES.items():
        small, large = _peak_mb(shape_of(usual)), _peak_mb(shape_of(10 * usual))
        yield within(
            TIMES,
            job=f"Peak memory of an import, {name}",
            ours=f"{large:.0f} MB for {10 * usual:,} readings",
            yardstick=f"{small:.0f} MB for {usual:,}",
            ratio=large / small,
        )


def _peak_mb(shape: Shape) -> float:
    with tempfile.TemporaryDirectory(prefix="meterport-bench-") as folder, new_site() as site:
        file = files.write_usage_csv(Path(folder) / "readings.csv", shape)
        line = [*site.command, "import_usage", str(file.path), "--time-zone", files.ZONE]
        peak = int(timed(site, [sys.executable, "-c", _LAUNCHER, *line]).output)
        check_stored(site, file)
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6
