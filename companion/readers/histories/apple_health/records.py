"""The `Record` elements: quantities, and spans of sleep."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from analytics import Span, reports
from analytics.timeline import joined, without
from companion.readers.histories.apple_health import values
from companion.readers.histories.apple_health.sources import Sources
from companion.readers.histories.apple_health.values import Attributes, Units, instant, number
from companion.readers.histories.history import History
from trackers.wire.report_epochs import sleeps_from_stages

QUANTITIES: Mapping[str, tuple[str, Units]] = {
    values.QUANTITY + name: known
    for name, known in {
        "StepCount": ("steps", values.COUNT),
        "DistanceWalkingRunning": ("distance_m", values.METRES),
        "FlightsClimbed": ("floors", values.COUNT),
        "ActiveEnergyBurned": ("active_calories", values.KCAL),
        "BasalEnergyBurned": ("resting_calories", values.KCAL),
        "AppleExerciseTime": ("active_minutes", values.MINUTES),
        "HeartRate": ("heart_rate", values.PER_MINUTE),
        "RestingHeartRate": ("resting_heart_rate", values.PER_MINUTE),
        "HeartRateVariabilitySDNN": ("sdnn", values.MILLISECONDS),
        "OxygenSaturation": ("spo2", values.PERCENT),
        "RespiratoryRate": ("breathing_rate", values.PER_MINUTE),
        "VO2Max": ("cardio_fitness", values.OXYGEN_UPTAKE),
        "BodyMass": ("weight_kg", values.KG),
    }.items()
}
AT_NOON = frozenset(reports.DAILY) - {"weight_kg"}
SLEEP = "HKCategoryTypeIdentifierSleepAnalysis"
STAGES = {
    f"HKCategoryValueSleepAnalysis{name}": stage
    for name, stage in {
        "InBed": "in_bed", "Awake": "wake", "Asleep": "asleep", "AsleepUnspecified": "asleep",
        "AsleepCore": "light", "AsleepDeep": "deep", "AsleepREM": "rem",
    }.items()
}  # fmt: skip
MOST_KINDS = 1000  # Apple defines some 200


class Records:
    def __init__(self, history: History, sources: Sources) -> None:
        self._history, self._sources = history, sources
        self._stages: dict[str, list[Span]] = defaultdict(list)
        self._created: dict[str, float] = defaultdict(float)  # each source's latest span of sleep
        self._unused: dict[str, int] = {}

    def read(self, record: Attributes) -> None:
        kind = record.get("type", "")
        if known := QUANTITIES.get(kind):
            self._quantity(record, *known)
        elif kind == SLEEP:
            self._sleep(record)
        elif kind in self._unused:
            self._unused[kind] += 1
        elif len(self._unused) < MOST_KINDS and len(kind) < 200:
            self._unused[kind] = 1
        else:
            self._history.leave(values.in_words(kind))

    def finish(self, names: Mapping[str, str]) -> None:
        for kind, count in self._unused.items():
            self._history.leave(values.in_words(kind), count)
        spans, created = defaultdict[str, list[Span]](list), defaultdict[str, float](float)
        for key, name in names.items():
            spans[name] += self._stages.pop(key, ())
            created[name] = max(created[name], self._created[key])
        for name in sorted(spans):
            self._history.reserve(-len(spans[name]))  # they are counted again as sleeps
            for sleep in sleeps_from_stages(spans.pop(name)):
                # With its total it is a whole sleep, which replaces that of an earlier export.
                awake = [span for span in sleep.stages if span.label == "wake"]
                asleep = without(joined([s for s in sleep.stages if s not in awake], 0), awake)
                total = {"asleep_s": sum(span.end - span.start for span in asleep)}
                whole = replace(sleep, figures=total) if asleep else sleep
                self._history.add_sleep(name, whole, created[name])

    def _quantity(self, record: Attributes, measure: str, units: Units) -> None:
        if not (scale := units.get(unit := record.get("unit", ""))):
            self._history.leave(f"{values.in_words(record['type'])} in the unknown unit {unit!r}")
            return
        value = number(record.get("value", "")) * scale
        first, last = record.get("startDate", ""), record.get("endDate", "")
        start = instant(first)
        end = start if last == first else instant(last)
        if measure == "spo2" and value <= 1:  # a fraction, though marked as a percentage
            value *= 100
        elif measure in AT_NOON and self._history.is_possible(start, end):
            day = datetime.fromtimestamp((start + end) / 2, self._history.zone).date()
            start = end = self._history.noon(day)
        source = self._sources.key_of(record)
        self._history.add(source, measure, start, end, value, created_at(record))

    def _sleep(self, record: Attributes) -> None:
        start, end = values.span_of(record)
        if not (stage := STAGES.get(record.get("value", ""))):
            self._history.leave("sleep of an unknown stage")
        elif not self._history.is_possible(start, end):
            self._history.impossible["sleep"] += 1
        else:
            self._history.reserve(1)
            self._stages[key := self._sources.key_of(record)].append(Span(start, end, stage))
            self._created[key] = max(self._created[key], created_at(record))


def created_at(element: Attributes) -> float:
    """Return when an element was written, or 0 if it does not say."""
    created = instant(element.get("creationDate", ""))
    return created if created > 0 else 0.0
