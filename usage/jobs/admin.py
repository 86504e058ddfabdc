from typing import Any

from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from usage.audit.log import record
from usage.jobs.models import Job
from usage.jobs.queue import retry


@admin.register(Job)
class JobAdmin(admin.ModelAdmin):
    list_display = ["id", "kind", "state", "attempts", "due_at", "finished_at", "error"]
    list_filter = ["state", "periodic", "kind"]
    search_fields = ["kind", "key"]
    ordering = ["-pk"]
    actions = ["run_again"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("jobs.change_job")

    @admin.action(description="Retry now", permissions=["retry"])
    @transaction.atomic
    def run_again(self, request: HttpRequest, jobs: QuerySet[Job]) -> None:
        count = sum(retry(job, now=timezone.now()) for job in jobs)
        record("jobs.retried", now=timezone.now(), details={"count": count})
        self.message_user(request, f"{count} failed or waiting job(s) will run now.")
