from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect


def search(request: HttpRequest) -> HttpResponse:
    return redirect("admin:usage_customer_changelist")


def customer(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect("admin:usage_customer_change", pk)
