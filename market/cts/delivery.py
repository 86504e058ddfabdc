"""The Delivery facet: net flow through a point, positive where the customer took it."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from market.cts import granularity
from market.cts.durations import format_duration
from market.cts.flows import RESOURCES, Flow, caveat, read_flow
from market.cts.payloads import EiReplyDelivery, EiRequestDelivery, EiResponse, Interval, Resource
from market.cts.registry import MARKETPLACE, Call, operation
from market.cts.streams import exact_mantissa, to_streams
from market.parties.metering import point_access
from usage.access import SeriesAccess
from usage.series.flow import net_flow
from usage.series.periods import ALL_TIME, Period, union
from usage.series.resampling import intervals
from usage.series.units import Commodity
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.log import record_audit, record_reads
from usage.sharing.scopes import TRADE, USAGE
from usage.storage.loading import snapshot

MAX_INTERVALS = 110_000  # Three years of 15 minutes.
ROUTE = "CTS Delivery"


@operation(EiRequestDelivery, place=MARKETPLACE, scope=(USAGE, TRADE))
def delivery(request: EiRequestDelivery, call: Call) -> EiReplyDelivery:
    return request_delivery(request, caller=call.caller, now=call.now)


def request_delivery(
    request: EiRequestDelivery, *, caller: ThirdPartyCaller, now: datetime
) -> EiReplyDelivery:
    period = request.bounding_interval.period
    if problem := _problem(period, request.duration):
        return _reply(request, 400, problem)
    with snapshot():
        found = point_access(caller, request.measurement_point, now=now)
        accesses = found.accesses
        flow = read_flow(accesses, period) if accesses else None
    reply = _answer(request, accesses, flow)
    streams = filter(None, [reply.delivered, *(reply.further_delivered or [])])
    given = sum(len(stream.stream_intervals) for stream in streams)
    if found.auditor and flow:
        name = found.auditor.name
        record_audit(
            flow.accesses[0], auditor=name, readings=given, route=ROUTE, period=period, now=now
        )
        return reply
    # The intervals are counted once for each authorisation, however many series went into them.
    drawn_on = {access.permits: access for access in (flow.accesses if flow else accesses)}
    reads = [(access, given) for access in drawn_on.values()]
    record_reads(caller, reads, route=ROUTE, period=period, now=now)
    return reply


def _problem(period: Period, duration: int | None) -> str | None:
    if not ALL_TIME.contains(period):
        return "boundingInterval: it must end by the year 2200."
    if duration and duration > period.duration:
        return "duration: it is longer than the boundingInterval."
    if duration and period.duration // duration > MAX_INTERVALS:
        return f"boundingInterval: it holds more than {MAX_INTERVALS} intervals; ask in parts."
    return None


def _answer(
    request: EiRequestDelivery, accesses: list[SeriesAccess], flow: Flow | None
) -> EiReplyDelivery:
    if not accesses:
        unknown = _reply(request, 404, "measurementPoint: this token can read no such point.")
        return EiReplyDelivery(response=unknown.response)
    commodity = Commodity(accesses[0].series.point.commodity)
    resource = RESOURCES[commodity]
    if request.resource_designator not in (None, resource):
        problem = f"resourceDesignator: this point measures {commodity}, which is {resource}."
        return _reply(request, 400, problem)
    if flow is None:
        nothing = "There are no readings in the boundingInterval."
        return _reply(request, 404, nothing, missing=[request.bounding_interval])
    return _deliver(request, flow, resource)


def _deliver(request: EiRequestDelivery, flow: Flow, resource: Resource) -> EiReplyDelivery:
    period = request.bounding_interval.period
    supported = granularity.supported_durations(flow.blocks)
    duration = request.duration or supported[0]
    if problem := _problem(period, duration):
        return _reply(request, 400, problem, supported_durations=supported)
    buckets = intervals(period, duration)
    totals = list(zip(buckets, net_flow(flow.channels, buckets), strict=True))
    filled = [(bucket, total) for bucket, total in totals if total and total.complete]
    holes = union(bucket for bucket, total in totals if not (total and total.complete))
    if misfit := granularity.first_misfit(flow.blocks, holes, duration):
        problem = (
            f"duration: intervals of {format_duration(duration)} from dtStart would split the "
            f"reading from {misfit}. Start where a reading starts, and ask for whole readings."
        )
        return _reply(request, 400, problem, supported_durations=supported)

    missing = [Interval(dt_start=hole.start, duration=hole.duration) for hole in holes]
    if not filled:
        return _reply(request, 404, "No interval has all of its readings.", missing=missing)
    mantissa = request.quantity_scale
    if mantissa is None:
        mantissa = exact_mantissa([total for _, total in filled])
    first, *further = to_streams(filled, resource=resource.value, mantissa=mantissa)
    notes = [
        None if resource is Resource.ENERGY else f"The unit is {flow.unit}.",
        caveat(flow, period),
        "Some intervals lack readings; see missing." if missing else None,
    ]
    return _reply(
        request,
        206 if missing else 200,
        " ".join(filter(None, notes)),
        delivered=first,
        further_delivered=further or None,
        missing=missing or None,
    )


def _reply(request: EiRequestDelivery, code: int, description: str, **rest: Any) -> EiReplyDelivery:
    reply = EiReplyDelivery(
        response=EiResponse(
            response_code=code, ref_id=request.request_id, response_description=description or None
        ),
        measurement_point=request.measurement_point,
        bounding_interval=request.bounding_interval,
    )
    return replace(reply, **rest)
