"""The page on which a consent is narrowed or extended."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from usage.sharing.amending import ChangeRefused, amend_authorisation
from usage.sharing.pages.change_form import ChangeForm
from usage.sharing.pages.summaries import authorisations_of, summarise
from usage.sharing.wording import describe_end


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def change(request: HttpRequest, pk: int) -> HttpResponse:
    now, user = timezone.now(), request.user
    authorisation = get_object_or_404(authorisations_of(user, now=now), pk=pk)
    summary, name = summarise(authorisation, now=now), authorisation.third_party.name
    if not summary.can_change:
        ended = "This consent has ended, and cannot be changed."
        messages.warning(request, f"{ended} To share again, connect from the website of {name}.")
        return redirect("sharing:reads", pk)
    data = request.POST if request.method == "POST" else None
    if data is not None and data.get("version") != str(authorisation.version):
        outdated = "This consent was changed while you had the page open, so nothing was saved."
        messages.warning(request, f"{outdated} Here it is as it stands.")
        return redirect("sharing:change", pk)
    form = ChangeForm(data, authorisation=authorisation, user=user, now=now)
    if form.is_valid():
        try:
            changed = amend_authorisation(authorisation, user=user, now=now, **form.wanted)
        except ChangeRefused as refusal:
            form.add_error(None, str(refusal))
        else:
            saved = f"Saved. The change applies to {name} from now on."
            messages.success(request, saved if changed else "Nothing was changed.")
            return redirect("sharing:reads", pk)
    others = authorisation.customer.authorisations.live(now).exclude(pk=pk)
    context = {
        "summary": summary,
        "form": form,
        "limit": form.limit and describe_end(form.limit, form.zone),
        "has_another": others.filter(third_party=authorisation.third_party).exists(),
    }
    return render(request, "sharing/change.html", context)
