"""Copy every table between the installation's database and a SQLite file."""

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, cast

from django.apps import apps
from django.core.management.color import no_style
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from pulsewell.backup.layout import OnProgress
from trackers import bulk

ROWS_AT_ONCE = 200  # of epochs, which are large


def _models() -> list[type[Model]]:
    return [each for each in apps.get_models(include_auto_created=True) if not each._meta.proxy]


@contextmanager
def opened(path: Path) -> Iterator[BaseDatabaseWrapper]:
    file = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(path)}
    wrapper = DatabaseWrapper(connections.configure_settings({"default": file})["default"], "file")
    connections["file"] = wrapper
    try:
        yield wrapper
    finally:
        wrapper.close()
        del connections["file"]


def _copy(source: BaseDatabaseWrapper, target: BaseDatabaseWrapper, report: OnProgress) -> None:
    for done, model in enumerate(models := _models()):
        report("Database", done, len(models))
        fields = [field for field in model._meta.concrete_fields if not field.generated]
        rows = model._base_manager.using(source.alias).order_by()
        values = rows.values_list(*(field.attname for field in fields))
        # Closed at once if the target fails, or its cursor would outlive the source's connection.
        with closing(cast(Generator[Any, None, None], values.iterator(ROWS_AT_ONCE))) as stream:
            bulk.insert(target, fields, stream)
    report("Database", len(models), len(models))


def snapshot(path: Path, report: OnProgress) -> None:
    """Write the database as it is at one moment, while others go on using it."""
    source = connections["default"]
    if source.vendor == "sqlite":
        source.cursor().execute("VACUUM INTO %s", [str(path)])
        return
    with opened(path) as target, transaction.atomic():
        source.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        with target.schema_editor() as editor:
            for model in (each for each in _models() if not each._meta.auto_created):
                editor.create_model(model)
        recorder = MigrationRecorder(target)
        recorder.ensure_schema()
        with transaction.atomic(target.alias):
            for app, name in MigrationRecorder(source).applied_migrations():
                recorder.record_applied(app, name)
            _copy(source, target, report)


def load(path: Path, report: OnProgress) -> None:
    """Replace every table's rows with those of a fully migrated file: all of them, or none."""
    target, models = connections["default"], _models()
    with opened(path) as source, transaction.atomic():
        names = [model._meta.db_table for model in models]
        target.ops.execute_sql_flush(target.ops.sql_flush(no_style(), names))
        _copy(source, target, report)
        for statement in target.ops.sequence_reset_sql(no_style(), models):
            target.cursor().execute(statement)
