"""The places where a name turns up in passing: logs, labels and sessions."""

from typing import Any

from django.contrib.admin.models import LogEntry
from django.contrib.auth import SESSION_KEY
from django.contrib.contenttypes.models import ContentType
from django.db.models import QuerySet

from market.models import MeasurementPoint, ScheduleVersion
from portal.privacy.erasure.markers import ERASED, Markers
from portal.privacy.erasure.person import Person
from portal.privacy.models import PrivacyRequest
from portal.sqlite.sessions import end_session, every_session
from usage.intake.models import Submission
from usage.jobs.models import Job
from usage.mail.models import Message
from usage.models import Flag, Source, Tenancy, UsageSummary
from usage.sharing.models import Call

_DISTINCTIVE = 4  # Characters. Anything shorter is taken only out of the person's own rows.


def scrub_logs(person: Person) -> None:
    """Call it while the person's rows still exist."""
    _blank_admin_log(person)
    with_points = Markers([*person.markers.texts, *(point.name for point in person.stays)])
    with_points = with_points.of_at_least(_DISTINCTIVE)
    _delete_mail_about(person, with_points)
    markers, points = person.markers.of_at_least(_DISTINCTIVE), list(person.stays)
    markers.scrub(LogEntry.objects.all(), "object_repr", "change_message")
    markers.scrub(Source.objects.all(), "name", "sender", "reason", "report")
    markers.scrub(Submission.objects.all(), "name", "sender", "report")
    # The options of a file that has yet to go in say whose it is, and a namesake's must stand.
    markers.scrub(Submission.objects.filter(confirmed=True, report__isnull=False), "options")
    # A job that has yet to run needs its arguments, which are row numbers.
    with_points.scrub(Job.objects.all(), "result", "error")
    markers.scrub(Job.objects.filter(state=Job.State.DONE), "arguments")
    markers.scrub(Call.objects.all(), "path", "error")
    markers.scrub(Flag.objects.all(), "detail", "note")
    markers.scrub(UsageSummary.objects.filter(point__in=points), "details")
    markers.scrub(ScheduleVersion.objects.all(), "name", "sender")
    markers.scrub(PrivacyRequest.objects.filter(asked_by__in=person.logins), "message", "answer")


def _delete_mail_about(person: Person, words: Markers) -> None:
    """What still waits in the outbox for the logins that stay."""
    for message in Message.objects.filter(to__in=[user.email for user in person.detached]):
        if words.removed_from(message.content) != message.content:
            message.delete()


def _blank_admin_log(person: Person) -> None:
    """An entry bears the name that its row had at the time, which may not be today's."""
    customer = person.customer
    tenancies = Tenancy.objects.filter(agreement__customer=customer)
    rows: list[Any] = [customer, *person.logins, *customer.agreements.all(), *tenancies]
    rows += [*customer.authorisations.all(), *customer.invitations.all(), *person.stays]
    rows += [*MeasurementPoint.history.filter(tenancy__in=tenancies)]
    for row in filter(None, [*rows, person.party]):
        kind = ContentType.objects.get_for_model(row)
        entries: QuerySet[LogEntry] = LogEntry.objects.filter(content_type=kind, object_id=row.pk)
        entries.update(object_repr=ERASED, change_message="")


def end_sessions(person: Person) -> None:
    """Their logins', and any other that remembers their address, such as a half-done sign-up."""
    ids = {str(user.pk) for user in person.logins}
    for key, held in list(every_session()):
        if held.get(SESSION_KEY) in ids or any(one in str(held) for one in person.addresses):
            end_session(key)
