from django.urls import reverse

from tests.factories import make_user
from usage.audit.models import AuditEntry


def entries(action):
    return list(AuditEntry.objects.filter(action__startswith=action).order_by("pk"))


def everything_logged():
    return str(list(AuditEntry.objects.values()))


def log_in_root(client):
    client.force_login(make_user("root@example.com", is_staff=True, is_superuser=True))
    return client


def admin_url(row, page="change"):
    name = f"admin:{row._meta.app_label}_{row._meta.model_name}_{page}"
    return reverse(name, args=[] if page in ("changelist", "add") else [row.pk])


def act(client, action, *rows, **extra):
    chosen = {"action": action, "_selected_action": [row.pk for row in rows]}
    return client.post(admin_url(rows[0], "changelist"), chosen | extra)
