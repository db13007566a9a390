"""Name each source for what it is, so that a watch is preferred to a phone in any language."""

from collections import defaultdict

from companion.errors import ReadError
from companion.readers.histories.apple_health.values import Attributes
from trackers import wire
from trackers.wire.report_epochs import source_name

MOST_SOURCES = 1000
TELLING_WORDS = {"Watch": "watch", "iPhone": "phone"}  # of each model, as sources are ordered by


class Sources:
    """Only some of a source's records name its model, so it has a key until all are read."""

    def __init__(self) -> None:
        self._keys: dict[tuple[str, str], str] = {}

    def key_of(self, element: Attributes) -> str:
        device = element.get("device", "")
        model = "Watch" if "model:Watch" in device else "iPhone" if "model:iPhone" in device else ""
        identity = element.get("sourceName", "")[:200], model
        try:
            return self._keys[identity]
        except KeyError:
            if len(self._keys) == MOST_SOURCES:
                raise ReadError(
                    f"The export names over {MOST_SOURCES} devices and apps, so it is probably "
                    "damaged. Export it again."
                ) from None
            return self._keys.setdefault(identity, f"Apple Health source {len(self._keys)}")

    def names(self) -> dict[str, str]:
        """Return the name for each key. A watch and a phone that share a name are kept apart."""
        models = defaultdict[str, set[str]](set)
        for given, model in self._keys:
            models[_plain(given)] |= {model} - {""}
        names = {}
        for (given, model), key in self._keys.items():
            known = models[name := _plain(given)]
            names[key] = _with_model(name, min(known) if len(known) == 1 else model, len(known) > 1)
        return names


def _plain(given: str) -> str:
    return source_name(given, "Apple Health")


def _with_model(name: str, model: str, is_shared: bool) -> str:
    if not model or (TELLING_WORDS[model] in name.lower() and not is_shared):
        return name
    suffix = f" ({model})"
    return name[: wire.limits.SOURCE_LENGTH - len(suffix)].rstrip() + suffix
