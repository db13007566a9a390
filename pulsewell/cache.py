"""The cache, which holds only rate-limit counters."""

from typing import Any

from django.core.cache.backends.base import BaseCache
from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache

from trackers import broker


def _forgiving(method: str) -> Any:
    def call(self: "ForgivingRedisCache", *args: Any, **kwargs: Any) -> Any:
        return broker.attempt(
            lambda: getattr(self.shared, method)(*args, **kwargs),
            lambda: getattr(self.local, method)(*args, **kwargs),
        )

    return call


class ForgivingRedisCache(BaseCache):
    """Redis, or this process's memory while Redis is away, so that login and sync carry on."""

    def __init__(self, location: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self.shared = RedisCache(location, params)
        self.local = LocMemCache(location, {})

    add = _forgiving("add")
    get = _forgiving("get")
    set = _forgiving("set")
    incr = _forgiving("incr")
    touch = _forgiving("touch")
    delete = _forgiving("delete")
    clear = _forgiving("clear")
