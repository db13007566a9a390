"""Load Django, and bring the database up to date."""

import os

import django
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from pulsewell import state
from pulsewell.zone import local_zone

MIGRATION_LOCK = 0x70756C7365  # any number that no other user of the database has chosen


def load_django() -> None:
    local_zone()  # noted now, because Django sets TZ to its own
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "pulsewell.settings")
    django.setup()


def migrate() -> None:
    """Apply any new migrations, one process at a time."""
    load_django()
    with state.locked("migrate"):
        if connection.vendor == "postgresql":  # other hosts do not share the data folder
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        try:
            executor = MigrationExecutor(connection)
            if executor.migration_plan(executor.loader.graph.leaf_nodes()):
                call_command("migrate", verbosity=0, interactive=False)
        finally:
            connection.close()  # which also releases PostgreSQL's lock
