"""One line of the benchmarks' table."""

from dataclasses import dataclass

HEADING = "| Job | Meterport | Yardstick | Ratio | Target | Met |\n|---|---|---|---|---|---|"


@dataclass(frozen=True, kw_only=True)
class Result:
    job: str
    ours: str
    yardstick: str = ""
    ratio: float | None = None
    target: str = ""
    met: bool | None = None  # None where a figure is only reported.

    def row(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:.2f}"
        met = {True: "yes", False: "**no**", None: ""}[self.met]
        return f"| {' | '.join([self.job, self.ours, self.yardstick, ratio, self.target, met])} |"


def at_least(times: float, *, job: str, ours: str, yardstick: str, ratio: float) -> Result:
    """`ratio` is our speed over the yardstick's."""
    target, met = f"{times:g} or more", ratio >= times
    return Result(job=job, ours=ours, yardstick=yardstick, ratio=ratio, target=target, met=met)


def within(times: float, *, job: str, ours: str, yardstick: str, ratio: float) -> Result:
    """`ratio` is our time or memory over the yardstick's."""
    target, met = f"{times:g} or less", ratio <= times
    return Result(job=job, ours=ours, yardstick=yardstick, ratio=ratio, target=target, met=met)
