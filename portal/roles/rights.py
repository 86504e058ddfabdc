"""Changes of staff rights go into the audit log, whichever page or command makes them."""

from typing import Any

from django.contrib.auth.models import Group, Permission
from django.db.models import Model
from django.db.models.signals import m2m_changed, post_save, pre_delete, pre_save
from django.utils import timezone

from portal.accounts.models import User
from usage.audit.log import record

_FLAGS = ("is_staff", "is_superuser", "is_active")
_VERBS = {"post_add": "given", "post_remove": "taken", "pre_clear": "taken"}
# By the table that links them: who holds, the field, and what is held.
_LINKS: dict[Any, tuple[type[Model], str, type[Model]]] = {
    User.groups.through: (User, "groups", Group),
    User.user_permissions.through: (User, "user_permissions", Permission),
    Group.permissions.through: (Group, "permissions", Permission),
}


def connect() -> None:
    pre_save.connect(_before_saving, User)
    pre_save.connect(_before_saving, Group)
    post_save.connect(_login_saved, User)
    pre_delete.connect(_group_deleted, Group)
    for link in _LINKS:
        m2m_changed.connect(_link_changed, link)


def _record(subject: Model, details: dict[str, Any]) -> None:
    record("staff.rights_changed", now=timezone.now(), subject=subject, details=details)


def _before_saving(*, instance: Any, raw: bool, update_fields: Any, **_: Any) -> None:
    instance._from_dump = raw  # Loading its groups comes next, and does not say that it is raw.
    instance._flags_before = None
    if isinstance(instance, User) and not raw and set(_FLAGS) & set(update_fields or _FLAGS):
        stored = User.objects.filter(pk=instance.pk).values(*_FLAGS)
        new = {"is_staff": False, "is_superuser": False, "is_active": instance.is_active}
        vars(instance)["_flags_before"] = (instance.pk and stored.first()) or new


def _login_saved(*, instance: Any, **_: Any) -> None:
    if (before := instance._flags_before) is None:
        return
    after = {flag: getattr(instance, flag) for flag in _FLAGS}
    values = {flag: [before[flag], after[flag]] for flag in _FLAGS if before[flag] != after[flag]}
    if values and any(flags["is_staff"] or flags["is_superuser"] for flags in (before, after)):
        _record(instance, {"fields": list(values), "values": values})


def _group_deleted(*, instance: Group, **_: Any) -> None:
    for member in instance.user_set.all():
        _record(member, {"roles taken": [instance.name]})


def _link_changed(
    *, sender: Any, instance: Any, action: str, reverse: bool, pk_set: set[int] | None, **_: Any
) -> None:
    if action not in _VERBS or getattr(instance, "_from_dump", False):
        return
    holder, field, held = _LINKS[sender]
    if reverse:
        wanted = {field: instance} if pk_set is None else {"pk__in": pk_set}
        holders, rights = list(holder._default_manager.filter(**wanted)), [instance]
    else:
        found = held._default_manager.filter(pk__in=pk_set or ())
        holders, rights = (
            [instance],
            list(getattr(instance, field).all() if pk_set is None else found),
        )
    names = sorted(getattr(right, "codename", right.name) for right in rights)
    for each in holders if names else ():
        _record(each, {f"{'roles' if held is Group else 'permissions'} {_VERBS[action]}": names})
