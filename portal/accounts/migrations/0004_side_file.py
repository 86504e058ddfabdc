from django.db import migrations

from usage.sqlite import sidefile


def move_sessions(apps, schema_editor):  # type: ignore[no-untyped-def]
    """On SQLite they now live in the side file. Nobody is logged out by the upgrade."""
    if schema_editor.connection.vendor != "sqlite":
        return
    sessions = apps.get_model("sessions", "Session").objects.all()
    if sessions.exists():
        with sidefile.transaction():
            for one in sessions.iterator():
                sidefile.run(
                    "INSERT OR IGNORE INTO session (key, data, expires) VALUES (?, ?, ?)",
                    [one.session_key, one.session_data, one.expire_date.timestamp()],
                )
        sessions.delete()
    schema_editor.execute("DROP TABLE IF EXISTS portal_cache")


class Migration(migrations.Migration):
    dependencies = [("accounts", "0003_invitations"), ("sessions", "0001_initial")]

    operations = [migrations.RunPython(move_sessions, migrations.RunPython.noop)]
