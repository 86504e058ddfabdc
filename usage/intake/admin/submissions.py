"""Upload, preview, confirm, progress and report."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any
from uuid import UUID

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import OperationalError
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone

from usage.importing.faults import is_busy
from usage.intake.admin.forms import OptionsForm, UploadForm
from usage.intake.models import Submission
from usage.intake.progress import progress_of
from usage.intake.receiving import can_preview, confirm, preview_again, receive
from usage.jobs.outages import is_outage
from usage.storage.reports import record_report_viewed

_PAGE = "admin:intake_submission_change"
_STALE = "This import has moved on since you opened the page. Here is how it stands."
_STORE_AWAY = "The file store is full or cannot be reached. Try again when it is back."

logger = logging.getLogger(__name__)


@contextmanager
def _unless_busy(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except OperationalError as error:
        if not is_busy(error):
            raise
        messages.error(request, "A long import is using the database. Try again when it has ended.")
    except OSError as error:
        if not is_outage(error):
            raise
        logger.warning("A file could not be taken: %s", error)
        messages.error(request, _STORE_AWAY)


@admin.register(Submission)
class SubmissionAdmin(admin.ModelAdmin):
    list_display = ["name", "status", "door", "sender", "received_at"]
    list_filter = ["door", "received_at"]
    list_select_related = ["job"]
    search_fields = ["name", "sender"]
    ordering = ["-received_at"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request, obj) or self.has_add_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        guard = self.admin_site.admin_view
        return [
            path("<uuid:pk>/progress/", guard(self.progress), name="intake_submission_progress"),
            path("<uuid:pk>/file/", guard(self.download), name="intake_submission_file"),
            *super().get_urls(),
        ]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = self._form(request, UploadForm)
        if form.is_valid():
            with _unless_busy(request):
                return redirect(_PAGE, self._receive(request, form).pk)
        return self._page(request, "upload", title="Import a file", form=form)

    def _receive(self, request: HttpRequest, form: OptionsForm) -> Submission:
        file = form.cleaned_data["file"]
        submission = receive(
            file.file,
            name=file.name,
            door=Submission.Door.ADMIN,
            sender=request.user.get_username(),
            options=form.options,
            confirmed=False,
            now=timezone.now(),
        )
        form.save_profile()
        return submission

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        submission = self._find(request, object_id)
        may_import = self.has_add_permission(request)
        form = self._form(request, OptionsForm, initial=submission.options)
        if request.method == "POST":
            if not may_import:
                raise PermissionDenied
            if "confirm" in request.POST or form.is_valid():
                with _unless_busy(request):
                    if not self._act(request, submission, form):
                        self.message_user(request, _STALE, messages.WARNING)
                return redirect(_PAGE, submission.pk)
        record_report_viewed(submission.report, of=submission, what="an import's report")
        return self._page(
            request,
            "submission",
            title=submission.name,
            submission=submission,
            report=submission.report,
            form=form if may_import and can_preview(submission) else None,
        )

    def _act(self, request: HttpRequest, submission: Submission, form: OptionsForm) -> bool:
        now, sender = timezone.now(), request.user.get_username()
        if "confirm" in request.POST:
            return confirm(submission, preview=request.POST["confirm"], sender=sender, now=now)
        form.save_profile()
        return preview_again(submission, options=form.options, now=now)

    def progress(self, request: HttpRequest, pk: UUID) -> HttpResponse:
        submission = self._find(request, str(pk))
        return JsonResponse({"pending": submission.is_pending, "progress": progress_of(submission)})

    def download(self, request: HttpRequest, pk: UUID) -> Any:
        if not request.user.has_perm("intake.download_submission"):
            raise PermissionDenied
        submission = self._find(request, str(pk))
        try:
            file = submission.file.open("rb")
        except (FileNotFoundError, ValueError):  # A file over the size limit was not kept.
            raise Http404 from None
        except OSError as error:
            logger.warning("A kept file could not be read: %s", error)
            return HttpResponse(_STORE_AWAY, "text/plain", 503, headers={"Retry-After": "30"})
        what = "an import's file"
        record_report_viewed(submission.report, of=submission, what=what, whole_file=True)
        return FileResponse(
            file,
            as_attachment=True,
            filename=PurePath(submission.name).name or "upload",
            content_type="application/octet-stream",
        )

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("job")

    def _find(self, request: HttpRequest, pk: str) -> Submission:
        if not self.has_view_permission(request):
            raise PermissionDenied
        submission = self.get_object(request, pk)
        if submission is None:
            raise Http404
        return submission

    def _form(self, request: HttpRequest, kind: type[OptionsForm], **extra: Any) -> OptionsForm:
        data = (request.POST, request.FILES) if request.method == "POST" else ()
        return kind(*data, may_save=request.user.has_perm("intake.add_profile"), **extra)

    def _page(self, request: HttpRequest, name: str, **context: Any) -> HttpResponse:
        context = {**self.admin_site.each_context(request), "opts": self.opts, **context}
        return TemplateResponse(request, f"intake/{name}.html", context)
