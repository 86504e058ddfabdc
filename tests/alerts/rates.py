"""How often the rules would have fired over each point's whole history in an installation.

Run it as `python -m tests.alerts.rates`. It writes nothing.
"""

import os

import django


def main():
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    django.setup()
    from usage.access import Operator, whole_points
    from usage.alerts.models import Kind
    from usage.alerts.watching import Recent, is_consumption
    from usage.models import ServiceDeliveryPoint
    from usage.reading import read_runs
    from usage.series.periods import DAY, Period

    points = ServiceDeliveryPoint.objects.real()
    for point in points.order_by("mrid"):
        every = whole_points(Operator(), points.filter(pk=point.pk))
        accesses = [access for access in every if is_consumption(access.series.measure)]
        series = [
            pair for pair in zip(accesses, read_runs(accesses, once=False), strict=True) if pair[1]
        ]
        if runs := [run for _, own in series for run in own]:
            period = Period(min(run.start for run in runs), max(run.end for run in runs))
            counts = {kind.value: len(Recent(period, series).episodes(kind)) for kind in Kind}
            print(point.mrid, f"{(period.end - period.start) // DAY} days", counts)


if __name__ == "__main__":
    main()
