"""Earlier consents kept no purpose of their own, so their receipts take today's and say so."""

from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Subquery
from django.utils import timezone


def copy_purposes(apps: Any, schema_editor: Any) -> None:
    party = apps.get_model("sharing", "ThirdParty").objects.filter(pk=OuterRef("third_party"))
    apps.get_model("sharing", "CustomerAuthorisation").objects.filter(stated_name="").update(
        stated_name=Subquery(party.values("name")),
        stated_purpose=Subquery(party.values("purpose")),
        stated_at=timezone.now(),
    )


class Migration(migrations.Migration):
    dependencies = [("sharing", "0002_consent_changes")]

    operations = [migrations.RunPython(copy_purposes, migrations.RunPython.noop)]
