"""The schema that a set of migrations makes, which need not be this release's."""

from collections.abc import Iterable
from functools import cached_property

from django.apps import apps
from django.apps.registry import Apps
from django.core.management.sql import emit_pre_migrate_signal
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from portal.migrating import GrowingState
from portal.schema import ensure_migrated

Migration = tuple[str, str]


def applied() -> set[Migration]:
    return set(MigrationRecorder(connection).applied_migrations())


class Schema:
    def __init__(self, migrations: Iterable[Migration]) -> None:
        self.migrations = set(migrations)
        self._loader = MigrationLoader(None)
        shipped = set(self._loader.graph.nodes)
        squashed = {old for new in self._loader.replacements.values() for old in new.replaces}
        self.unknown = sorted(".".join(one) for one in self.migrations - shipped - squashed)
        self._nodes = sorted(self.migrations & shipped)
        self._is_current = shipped <= self.migrations

    @cached_property
    def registry(self) -> Apps:
        return apps if self._is_current else self._loader.project_state(self._nodes).apps

    @cached_property
    def tables(self) -> dict[str, type[Model]]:
        """Views are left out."""
        models = self.registry.get_models(include_auto_created=True)
        stored = (model for model in models if model._meta.managed and not model._meta.proxy)
        return {model._meta.db_table: model for model in stored}

    def build(self) -> None:
        """Migrate the database as far as this, and no further."""
        if self._is_current:
            ensure_migrated()
            return
        executor = MigrationExecutor(connection)
        done, graph = executor.loader.applied_migrations, executor.loader.graph
        order = executor.migration_plan(graph.leaf_nodes(), clean_start=True)
        due = self.migrations - done.keys()
        if plan := [step for step in order if (step[0].app_label, step[0].name) in due]:
            emit_pre_migrate_signal(0, False, connection.alias, plan=plan)
            state = None if done else GrowingState(real_apps=executor.loader.unmigrated_apps)
            executor.migrate(self._nodes, plan=plan, state=state)
