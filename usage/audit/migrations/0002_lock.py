from django.db import migrations

from usage.audit import triggers


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial")]

    operations = [
        migrations.RunPython(
            lambda apps, editor: triggers.lock(editor.connection),
            lambda apps, editor: triggers.unlock(editor.connection),
        )
    ]
