from typing import Any

from django.db import migrations
from django.db.models import Count, Sum


def count(apps: Any, schema_editor: Any) -> None:
    database = schema_editor.connection.alias
    devices = apps.get_model("devices", "Device").objects.using(database)
    epochs = apps.get_model("devices", "Epoch").objects.using(database)
    for row in list(epochs.values("device").annotate(size=Sum("size"), count=Count("pk"))):
        devices.filter(pk=row["device"]).update(stored_bytes=row["size"] + 300 * row["count"])


def line_up(apps: Any, schema_editor: Any) -> None:
    """Work that was under way takes its turn as backfill."""
    blocks = apps.get_model("devices", "Block").objects.using(schema_editor.connection.alias)
    blocks.filter(dirty=True).update(waiting=True, live=False)


def skip_compression(apps: Any, schema_editor: Any) -> None:
    """These are compressed already, so PostgreSQL would try in vain."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("ALTER TABLE devices_epoch ALTER data SET STORAGE EXTERNAL")


class Migration(migrations.Migration):
    dependencies = [("devices", "0002_turns_and_bundles")]

    operations = [
        migrations.RunPython(skip_compression, migrations.RunPython.noop),
        migrations.RunPython(count, migrations.RunPython.noop),
        migrations.RunPython(line_up, migrations.RunPython.noop),
    ]
