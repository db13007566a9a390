"""Insert many rows, just as they are."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field


def insert(
    connection: BaseDatabaseWrapper,
    fields: Sequence["Field[Any, Any]"],
    rows: Iterable[Sequence[Any]],
) -> None:
    """Each row has a Python value for each of the fields, which are of one model.

    PostgreSQL gets them by COPY: as an INSERT, samples would be spelt out and parsed again.
    """
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    table = f"{quote(fields[0].model._meta.db_table)} ({columns})"
    prepared: Any = (
        [
            value if isinstance(value, bytes) else field.get_db_prep_save(value, connection)
            for field, value in zip(fields, row, strict=True)
        ]
        for row in rows
    )
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor != "postgresql":
            cursor.executemany(
                f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(fields))})", prepared
            )
            return
        # Binary needs each column's exact type, which only our own tables are sure to have.
        types = [str(field.db_type(connection)).partition("(")[0] for field in fields]
        style = "BINARY" if "bytea" in types else "TEXT"
        with cursor.copy(f"COPY {table} FROM STDIN (FORMAT {style})") as copy:
            if style == "BINARY":
                copy.set_types(types)
            for row in prepared:
                copy.write_row(row)
