"""The database's own refusal to change the log, for whatever does not come through the ORM.

SQLite drops a table's triggers when a migration reshapes it: such a migration must end with `lock`.
"""

from django.db.backends.base.base import BaseDatabaseWrapper

_TABLE = "audit_auditentry"
_WHY = "'The audit log cannot be changed'"
_ABORT = f"BEGIN SELECT RAISE(ABORT, {_WHY}); END"

_LOCK = {
    "postgresql": [
        f"""CREATE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN RAISE EXCEPTION {_WHY} USING ERRCODE = 'integrity_constraint_violation'; END $$
        """,
        # For each row, because `loaddata` tries an update before it inserts.
        f"""CREATE TRIGGER audit_no_change BEFORE UPDATE OR DELETE ON {_TABLE}
            FOR EACH ROW EXECUTE FUNCTION audit_refuse()""",
        f"""CREATE TRIGGER audit_no_truncate BEFORE TRUNCATE ON {_TABLE}
            EXECUTE FUNCTION audit_refuse()""",
    ],
    "sqlite": [
        f"CREATE TRIGGER audit_no_update BEFORE UPDATE ON {_TABLE} {_ABORT}",
        f"CREATE TRIGGER audit_no_delete BEFORE DELETE ON {_TABLE} {_ABORT}",
        # INSERT OR REPLACE fires neither of those.
        f"""CREATE TRIGGER audit_no_replace BEFORE INSERT ON {_TABLE}
            WHEN EXISTS (SELECT 1 FROM {_TABLE} WHERE id = NEW.id) {_ABORT}""",
    ],
}
_UNLOCK = {
    "postgresql": ["DROP FUNCTION IF EXISTS audit_refuse CASCADE"],
    "sqlite": [f"DROP TRIGGER IF EXISTS audit_no_{x}" for x in ("update", "delete", "replace")],
}


def lock(connection: BaseDatabaseWrapper) -> None:
    unlock(connection)
    _run(connection, _LOCK)


def unlock(connection: BaseDatabaseWrapper) -> None:
    _run(connection, _UNLOCK)


def _run(connection: BaseDatabaseWrapper, statements: dict[str, list[str]]) -> None:
    with connection.cursor() as cursor:
        for statement in statements[connection.vendor]:
            cursor.execute(statement)
