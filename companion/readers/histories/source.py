"""An opened history: its account of itself, and its epochs."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from analytics import Channel, Recording
from analytics.recording import POSITION
from analytics.reports import Reports
from companion.errors import ReadError
from companion.readers.archives import Member
from companion.readers.histories import registry
from companion.readers.histories.history import DAY_S, History
from companion.readers.source import OnProgress, Source
from trackers import wire
from trackers.wire.position_epochs import each_second, on_a_grid, position_epochs
from trackers.wire.report_epochs import report_epochs

MOST_NAMED = 12
WORDS = {
    "distance_m": "distance", "heart_rate": "pulse", "resting_heart_rate": "resting pulse",
    "hrv": "HRV (RMSSD)", "sdnn": "HRV (SDNN)", "night_hrv": "night HRV (RMSSD)", "spo2": "SpO2",
    "night_spo2": "night SpO2", "weight_kg": "weight", "sleep": "sleeps", "workout": "workouts",
}  # fmt: skip


@dataclass(eq=False, kw_only=True)
class HistorySource(Source):
    """Its only samples are positions. The rest is in `reports`."""

    history: History
    family: str  # the same for files that may hold the same workouts

    @property
    def rates(self) -> dict[str, float]:
        return dict.fromkeys(POSITION, 1.0) if self.history.taken["positions"] else {}

    @property
    def device_name(self) -> str:
        return super().device_name if self.start is None else f"Uploaded files ({self.family})"

    @property
    def duration_s(self) -> float:
        return self.history.end - self.origin + 1

    @property
    def shown_s(self) -> float:
        """Of years, the newest day comes first. A moment before the end is not yet the next day."""
        return self.duration_s - 2 if self.duration_s > DAY_S else 0.0

    def offsets(self, seconds: float) -> list[float]:
        times = (self.history.positions(day)[:, 0] - self.origin for day in self.history.days())
        parts = {part for t in times for part in np.unique(np.rint(t) // seconds).tolist()}
        return [part * seconds for part in sorted(parts | {0.0})]

    def window(self, start_s: float, end_s: float) -> Recording:
        first, last = self.origin + start_s, self.origin + min(end_s, self.duration_s)
        days = range(int((first - 1) // DAY_S), int(last // DAY_S) + 1)
        fixes = each_second(np.concatenate([self.history.positions(day) for day in days]))
        fixes = fixes[(fixes[:, 0] >= first) & (fixes[:, 0] < last)]
        rows = on_a_grid(fixes, first) if len(fixes) else {}
        return Recording({name: Channel(row, 1) for name, row in rows.items()}, self.placement)

    def reports(self) -> Reports:
        found = (each for day in self.history.days() for each in self.history.reports(day))
        return Reports.joined(Reports.of(each.shifted(-self.origin)) for each in found)

    def epochs(self, start: float, on_progress: OnProgress | None = None) -> Iterator[wire.Epoch]:
        """Yield the weights, on which other figures depend, and then the newest day first."""
        shift = round(start - self.origin)
        days = self.history.days()[::-1]
        for day in days if self.history.taken["weight_kg"] else ():
            yield from self._placed(self._reported(day, weights=True), shift)
            if on_progress:
                on_progress(0.0)
        for done, day in enumerate(days, start=1):
            positions = position_epochs(each_second(self.history.positions(day)))
            yield from self._placed([*self._reported(day, weights=False), *positions], shift)
            if on_progress:
                on_progress(done / len(days))

    def _reported(self, day: int, *, weights: bool) -> list[wire.Epoch]:
        epochs: list[wire.Epoch] = []
        for report in self.history.reports(day):
            figures = {k: v for k, v in report.figures.items() if (k == "weight_kg") == weights}
            if figures or not weights:
                epochs += report_epochs(replace(report, figures=figures))
        return epochs

    def _placed(self, epochs: Sequence[wire.Epoch], shift: int) -> Iterator[wire.Epoch]:
        for epoch in sorted(epochs, key=lambda each: -each.start):
            zone = self.history.zone_at(epoch.start + epoch.duration_s / 2)
            epoch = replace(epoch, start=epoch.start + shift, timezone=zone)
            yield epoch.with_content_id() if shift else epoch


def open_history(history: History, found: registry.Found, name: str) -> HistorySource:
    """Read the files that were recognised, or raise `ReadError` if they hold nothing of use."""
    formats, errors = registry.read_all(history, found)
    history.days()  # which counts what is still in memory
    used = history.claimed.union(*found.values())
    unread = [each for each in history.files if each not in used]
    for member in unread:  # so that the progress is complete
        member.owner.advance(member.size)
    ignored = _left_out(history, errors, unread)
    if not history.taken:
        if errors and not formats and len(history.files) == 1:
            raise errors[0]
        raise ReadError(
            f"{name} holds no figures that Pulsewell takes. {' '.join(ignored)}".strip()
        )
    origin = float(np.floor(history.start))
    exports = [each.name for each in formats if each.is_export]
    return HistorySource(
        history=history,
        format=", ".join(each.name for each in formats),
        family=exports[0] if exports else "FIT, GPX and TCX",
        recognised=_taken(history),
        ignored=ignored,
        notes=history.notes,
        start=history.options.start if history.undated else origin,
        timezone=history.zone_at(history.end),
        placement="unknown",
        fingerprint=history.spool.digest.hexdigest(),
        signals=(),
        origin=origin,
    )


def _counted(counts: Counter[str]) -> str:
    named = [
        f"{WORDS.get(name, name.replace('_', ' '))} ({count:,})"
        for name, count in counts.most_common()
    ]
    return _some(named, 3 * MOST_NAMED)


def _some(names: Sequence[str], most: int = MOST_NAMED) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _taken(history: History) -> list[str]:
    first, last = (datetime.fromtimestamp(t, UTC).date() for t in (history.start, history.end))
    when = "" if history.undated else f", from {first} to {last} (UTC)"
    sources = [f"Reported by {_some(sorted(history.sources))}."] if history.sources else []
    return [f"Taken{when}: {_counted(history.taken)}.", *sources]


def _left_out(history: History, errors: Sequence[ReadError], unread: Sequence[Member]) -> list[str]:
    lines = [str(error) for error in errors[:MOST_NAMED]]
    if len(errors) > MOST_NAMED:
        lines.append(f"{len(errors) - MOST_NAMED:,} more files could not be read.")
    if history.impossible:
        lines.append(f"Values or times that cannot be right: {_counted(history.impossible)}.")
    if history.left:
        lines.append(f"What Pulsewell has no use for: {_counted(history.left)}.")
    if unread:
        lines.append(f"Other files: {_some(_file_names(unread))}.")
    return lines


def _file_names(files: Sequence[Member]) -> list[str]:
    """Of many files, count those whose names differ only in a date or a number."""
    names = [each.name.rsplit("/", 1)[-1] for each in files]
    if len(names) <= MOST_NAMED:
        return names
    alike = Counter(re.sub(r"(?<=[-_ ])\d[-_\d()]*", "*", name) for name in names)
    return [f"{name} ({count:,})" for name, count in alike.most_common()]
