from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from portal.console import snapshots
from portal.console.dashboard import QUEUES


@require_POST
def recount(request: HttpRequest) -> HttpResponse:
    if not any(request.user.has_perm(each.permission) for each in QUEUES if each.from_snapshot):
        raise PermissionDenied
    snapshots.recount(now=timezone.now())
    messages.info(request, "A new count was asked for. The time under the figures shows its age.")
    return redirect("admin:index")
