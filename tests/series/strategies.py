from hypothesis import strategies as st

from usage.series.runs import Run

BASE = (
    1_772_859_600  # 2026-03-07 05:00 UTC: midnight in New York, the day before its clocks change.
)


@st.composite
def runs(draw, durations=(900, 1800, 3600), step=900):
    duration = draw(st.sampled_from(durations))
    values = draw(
        st.lists(st.integers(-(10**20), 10**20) | st.integers(0, 3), min_size=1, max_size=30)
    )
    qualities = st.lists(
        st.sampled_from(["", "estimated"]), min_size=len(values), max_size=len(values)
    )
    marks = draw(qualities)
    return Run(
        BASE + step * draw(st.integers(0, 120)),
        duration,
        values,
        draw(st.integers(-6, 3)),
        marks if any(marks) else None,
    )


def facts(some_runs):
    """Readings in a form that does not depend on how they are cut into runs or scaled."""
    return sorted((r.start, r.duration, r.quantity, r.quality) for run in some_runs for r in run)
