from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from usage.alerts import choices, rules, unsubscribing
from usage.mail.sending import is_configured

_POINTS_A_PAGE = 12


@login_required
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def alerts(request: HttpRequest) -> HttpResponse:
    user, now = request.user, timezone.now()
    if request.method == "POST":
        shown, on = (set(request.POST.getlist(name)) for name in ("shown", "on"))
        choices.choose(user, shown=shown, on=on, now=now)
        messages.success(request, "Your alerts are saved.")
        return redirect(request.get_full_path())
    points = Paginator(choices.watchable(user, now=now), _POINTS_A_PAGE)
    page = points.get_page(request.GET.get("page"))
    context = {
        "page": page,
        "points": choices.switches(user, list(page), now=now),
        "alerts": choices.recent_alerts(user, now=now),
        "fewest_days": rules.FEWEST_DAYS,
        "can_email": is_configured(),
    }
    return render(request, "alerts/alerts.html", context)


@csrf_exempt  # A mailbox's own button posts here (RFC 8058). The signed address is the proof.
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def unsubscribe(request: HttpRequest, token: str) -> HttpResponse:
    named = unsubscribing.named_by(token)
    if named is None:
        return render(request, "alerts/unsubscribe.html", {"broken": True}, status=404)
    if request.method == "POST":
        named.delete()
    return render(request, "alerts/unsubscribe.html", {"subscription": named.first()})
