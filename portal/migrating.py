"""Two short cuts past Django's migration machinery, which would take seconds of every start."""

import pkgutil
from functools import cache
from importlib.util import find_spec
from typing import Any

from django.apps import apps
from django.core.management.sql import emit_post_migrate_signal, emit_pre_migrate_signal
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState


def is_current() -> bool:
    """Whether every migration is recorded as applied. It goes by their names, and imports none."""
    recorder = MigrationRecorder(connection)
    return recorder.has_table() and _shipped() <= set(
        recorder.migration_qs.values_list("app", "name")
    )


@cache
def _shipped() -> set[tuple[str, str]]:
    found = set()
    for app in apps.get_app_configs():
        package, _ = MigrationLoader.migrations_module(app.label)
        if package and (spec := find_spec(package)):
            for module in pkgutil.iter_modules(spec.submodule_search_locations or []):
                if not module.ispkg and module.name[0] not in "_~":
                    found.add((app.label, module.name))
    return found


def migrate_if_empty() -> bool:
    """Apply every migration to a database that has had none, and say whether this was one."""
    executor = MigrationExecutor(connection)
    if executor.loader.applied_migrations:
        return False
    targets = executor.loader.graph.leaf_nodes()
    plan = executor.migration_plan(targets)
    state = GrowingState(real_apps=executor.loader.unmigrated_apps)
    emit_pre_migrate_signal(0, False, connection.alias, apps=state.apps, plan=plan)
    executor.migrate(targets, plan=plan, state=state)
    emit_post_migrate_signal(0, False, connection.alias, apps=apps, plan=plan)
    return True


class GrowingState(ProjectState):
    """After each step Django builds every related model's class again, which is most of its time.

    A step that adds to a model, or that Django marks with `delay` as touching no relation, changes
    no other table, so that model alone is built. Django builds them all again before it runs any
    Python of a migration's. A test compares the schema and rows with those of plain `migrate`.
    """

    _adding = False

    def _add(self, step: str, *args: Any, **kwargs: Any) -> None:
        self._adding = True
        getattr(super(), step)(*args, **kwargs)
        self._adding = False

    def add_model(self, *args: Any, **kwargs: Any) -> None:
        self._add("add_model", *args, **kwargs)

    def add_field(self, *args: Any, **kwargs: Any) -> None:
        self._add("add_field", *args, **kwargs)

    def add_index(self, *args: Any, **kwargs: Any) -> None:
        self._add("add_index", *args, **kwargs)

    def add_constraint(self, *args: Any, **kwargs: Any) -> None:
        self._add("add_constraint", *args, **kwargs)

    def reload_model(self, app_label: str, model_name: str, delay: bool = False) -> None:
        if (self._adding or delay) and "apps" in vars(self):
            self.is_delayed = True
            self._reload({(app_label, model_name)})  # type: ignore[attr-defined]
        else:
            super().reload_model(app_label, model_name, delay)
