"""The SQL view behind IntervalReading, which unpacks blocks into a row per reading.

Neither database lets a migration reshape a table that a view depends on, so the view is dropped
before migrations run and made again after them.
"""

from typing import Any

from django.db import connections, transaction
from django.db.migrations.executor import MigrationExecutor

from usage.models.readings import READINGS_PER_BLOCK

_DROP = "DROP VIEW IF EXISTS usage_intervalreading"

_CREATE = {
    "postgresql": f"""
        CREATE VIEW usage_intervalreading AS
        SELECT b.id * {READINGS_PER_BLOCK} + r.n - 1 AS id, b.id AS block_id, b.series_id,
            b.start + (r.n - 1) * b.duration * interval '1 second' AS start,
            b.start + r.n * b.duration * interval '1 second' AS "end",
            (r.value || 'e' || b.exponent)::numeric AS value,
            coalesce(nullif(b.qualities, '')::json ->> (r.n::int - 1), b.quality) AS quality,
            ((nullif(b.costs, '')::json ->> (r.n::int - 1)) || 'e-5')::numeric AS cost,
            coalesce((nullif(b.sources, '')::json ->> (r.n::int - 1))::bigint, b.source_id)
                AS source_id
        FROM usage_intervalblock b,
            json_array_elements_text(b."values"::json) WITH ORDINALITY AS r(value, n)
    """,
    "sqlite": f"""
        CREATE VIEW usage_intervalreading AS
        SELECT b.id * {READINGS_PER_BLOCK} + r.key AS id, b.id AS block_id, b.series_id,
            datetime(b.start, (r.key * b.duration) || ' seconds') AS start,
            datetime(b.start, ((r.key + 1) * b.duration) || ' seconds') AS "end",
            r.value || 'e' || b.exponent AS value,
            coalesce(json_extract(nullif(b.qualities, ''), r.fullkey), b.quality) AS quality,
            json_extract(nullif(b.costs, ''), r.fullkey) || 'e-5' AS cost,
            coalesce(json_extract(nullif(b.sources, ''), r.fullkey), b.source_id) AS source_id
        FROM usage_intervalblock b, json_each(b."values") r
    """,
}


def before_migrating(*, using: str, plan: list[Any] | None = None, **_: Any) -> None:
    if plan:
        with connections[using].cursor() as cursor:
            cursor.execute(_DROP)


def after_migrating(*, using: str, **_: Any) -> None:
    connection = connections[using]
    if "usage_intervalreading" in connection.introspection.table_names(include_views=True):
        return
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes("usage")):
        return  # The view is written for the newest tables only.
    with transaction.atomic(using), connection.cursor() as cursor:
        cursor.execute(_CREATE[connection.vendor])
