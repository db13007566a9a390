"""Queries that are compiled to SQL once, for the paths that run with every sync.

To build and compile a queryset costs several times as much as to run it. A `prepared` function
returns a queryset as usual, but is called only once, with placeholders for its arguments.
PostgreSQL then keeps the query's plan too.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from django.db import DEFAULT_DB_ALIAS, connection, models
from django.db.models.sql import UpdateQuery

_Row = TypeVar("_Row", bound=models.Model)
Query = models.QuerySet[Any, Any] | UpdateQuery
_is_direct: WeakKeyDictionary[Any, bool] = WeakKeyDictionary()  # by psycopg's connection


class _Placeholder(models.Expression):
    """Stands in the compiled parameters until it is given an argument's value."""

    def __init__(self, name: str, index: int | None, field: "models.Field[Any, Any]") -> None:
        super().__init__(field)
        self.name, self.index = name, index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]

    def value(self, arguments: dict[str, Any]) -> Any:
        value = arguments[self.name] if self.index is None else arguments[self.name][self.index]
        return self.output_field.get_db_prep_value(value, connection)


@dataclass(frozen=True)
class _Compiled:
    sql: str
    parameters: Sequence[Any]
    converters: dict[int, Any]


def prepared(
    **fields: "models.Field[Any, Any]",
) -> Callable[[Callable[..., Query]], Callable[..., list[Any]]]:
    """Decorate a function that returns `values_list` or `update`, given its arguments' types.

    It then takes keyword arguments, and returns the rows. A list is compiled once for each length.
    """

    def decorate(build: Callable[..., Query]) -> Callable[..., list[Any]]:
        @lru_cache(32)
        def compiled(vendor: str, lengths: tuple[int | None, ...]) -> _Compiled:
            placeholders = {
                name: _Placeholder(name, None, field)
                if length is None
                else [_Placeholder(name, index, field) for index in range(length)]
                for (name, field), length in zip(fields.items(), lengths, strict=True)
            }
            return _compile(build(**placeholders))

        def run(**arguments: Any) -> list[list[Any]]:
            values = (arguments[name] for name in fields)
            lengths = tuple(len(each) if isinstance(each, list) else None for each in values)
            return _execute(compiled(connection.vendor, lengths), arguments)

        return run

    return decorate


def update(rows: models.QuerySet[Any], **changes: Any) -> UpdateQuery:
    """Return what `rows.update(**changes)` would run."""
    query = rows.query.chain(UpdateQuery)
    assert isinstance(query, UpdateQuery)
    query.add_update_values(changes)
    return query


def columns(model: type[models.Model], path: str = "") -> list[str]:
    """List what `instance` needs, for `values_list`."""
    return [path + field.attname for field in model._meta.concrete_fields]


def instance(model: type[_Row], values: Sequence[Any]) -> _Row:
    return model.from_db(DEFAULT_DB_ALIAS, columns(model), values)


def instances(model: type[_Row], rows: Iterable[Sequence[Any]]) -> list[_Row]:
    return [instance(model, row) for row in rows]


def _compile(query: Query) -> _Compiled:
    compiler = (query if isinstance(query, UpdateQuery) else query.query).get_compiler(
        DEFAULT_DB_ALIAS
    )
    sql, parameters = compiler.as_sql()
    selected = [each[0] for each in compiler.select or ()]
    return _Compiled(sql, parameters, compiler.get_converters(selected))


@contextmanager
def preparing_cursor() -> Iterator[Any]:
    """On PostgreSQL, prepare each statement, unless a pooler such as PgBouncer is in between."""
    with connection.cursor() as cursor:
        if connection.vendor != "postgresql":
            yield cursor
            return
        line = connection.connection
        if line not in _is_direct:  # a pooler makes up the process id that it announces
            with connection.wrap_database_errors:
                (pid,) = line.execute("SELECT pg_backend_pid()").fetchone()
            _is_direct[line] = pid == line.info.backend_pid
        if _is_direct[line]:
            cursor.cursor = connection.Database.Cursor(line)  # type: ignore[attr-defined]
        usual, line.prepare_threshold = line.prepare_threshold, 0  # Django's own cursors ignore it
        try:
            yield cursor
        finally:
            line.prepare_threshold = usual


def _execute(query: _Compiled, arguments: dict[str, Any]) -> list[list[Any]]:
    values = [p.value(arguments) if isinstance(p, _Placeholder) else p for p in query.parameters]
    with preparing_cursor() as cursor:
        cursor.execute(query.sql, values)
        rows = [list(row) for row in cursor.fetchall()] if cursor.description else []
    for index, (converters, expression) in query.converters.items():
        for row in rows:
            for convert in converters:
                row[index] = convert(row[index], expression, connection)
    return rows
