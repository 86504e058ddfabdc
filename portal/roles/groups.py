"""Keeping the roles' groups in the database."""

from typing import Any

from django.apps import AppConfig
from django.apps import apps as installed
from django.apps.registry import Apps

from portal.roles.definitions import ROLES


def after_migrating(*, sender: AppConfig, using: str, apps: Apps = installed, **_: Any) -> None:
    """The signal comes once for each app. By the last, every permission has been made."""
    if sender is [app for app in installed.get_app_configs() if app.models_module][-1]:
        ensure_roles(using=using, apps=apps)


def ensure_roles(*, using: str = "default", apps: Apps = installed) -> None:
    """Add whatever group or permission is missing. What a utility has added stays.

    No signal is sent, so a new database has an empty audit log and can take a dump.
    """
    try:
        group, permission = apps.get_model("auth.Group"), apps.get_model("auth.Permission")
    except LookupError:
        return  # Only some apps have been migrated.
    groups = group.objects.using(using).filter(name__in=ROLES)
    if missing := ROLES.keys() - set(groups.values_list("name", flat=True)):
        groups.bulk_create([group(name=name) for name in sorted(missing)], ignore_conflicts=True)
    known = permission.objects.using(using).values_list("content_type__app_label", "codename", "pk")
    ids = {f"{app}.{codename}": pk for app, codename, pk in known}
    grant = group.permissions.through
    wanted = {
        (pk, ids[name])
        for pk, role in groups.values_list("pk", "name")
        for name in ROLES[role] & ids.keys()
    }
    held = grant.objects.using(using).filter(group__name__in=ROLES)
    lacking = sorted(wanted - set(held.values_list("group", "permission")))
    held.bulk_create(
        [grant(group_id=role, permission_id=right) for role, right in lacking],
        ignore_conflicts=True,
    )
