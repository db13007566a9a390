"""Insert many rows, just as they are."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import DEFAULT_DB_ALIAS
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field

from trackers.prepared import preparing_cursor

Fields = Sequence["Field[Any, Any]"]


def insert(
    connection: BaseDatabaseWrapper,
    fields: Fields,
    rows: Iterable[Sequence[Any]],
) -> None:
    """Each row has a Python value for each of the fields, which are of one model.

    PostgreSQL gets them by COPY: as an INSERT, samples would be spelt out and parsed again. For a
    list of one row, a prepared statement is quicker still.
    """
    if isinstance(rows, list) and len(rows) == 1 and connection.alias == DEFAULT_DB_ALIAS:
        row = _for_database(connection, fields, rows[0])
        with preparing_cursor() as cursor:
            cursor.execute(_statement(connection, fields), row)
        return
    prepared: Any = (_for_database(connection, fields, row) for row in rows)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor != "postgresql":
            cursor.executemany(_statement(connection, fields), prepared)
            return
        table = _table(connection, fields)
        # Binary needs each column's exact type, which only our own tables are sure to have.
        types = [str(field.db_type(connection)).partition("(")[0] for field in fields]
        style = "BINARY" if "bytea" in types else "TEXT"
        with cursor.copy(f"COPY {table} FROM STDIN (FORMAT {style})") as copy:
            if style == "BINARY":
                copy.set_types(types)
            for row in prepared:
                copy.write_row(row)


def _table(connection: BaseDatabaseWrapper, fields: Fields) -> str:
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    return f"{quote(fields[0].model._meta.db_table)} ({columns})"


def _statement(connection: BaseDatabaseWrapper, fields: Fields) -> str:
    return f"INSERT INTO {_table(connection, fields)} VALUES ({', '.join(['%s'] * len(fields))})"


def _for_database(connection: BaseDatabaseWrapper, fields: Fields, row: Sequence[Any]) -> list[Any]:
    return [
        value if isinstance(value, bytes) else field.get_db_prep_save(value, connection)
        for field, value in zip(fields, row, strict=True)
    ]
