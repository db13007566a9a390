"""Read an export as the server gets it: through epochs that have crossed the wire."""

from dataclasses import replace
from datetime import datetime

from analytics.reports import Reports
from companion.readers import Options, epochs, open_source
from trackers import wire


def at(text):
    """Return the Unix time of an ISO time, in UTC unless it has an offset."""
    moment = datetime.fromisoformat(text)
    return moment.timestamp() if moment.tzinfo else at(f"{text}Z")


class Imported:
    def __init__(self, path, zone="UTC"):
        self.progress = []
        options = Options(default_timezone=zone)
        with open_source(path, options, on_progress=self.progress.append) as source:
            self.epochs = list(epochs(source, source.start))
        for epoch in self.epochs:
            assert wire.parse_epoch(wire.epoch_document(epoch)).digest() == epoch.digest()
        self.format, self.notes = source.format, " ".join(source.notes)
        self.ignored = " ".join(source.ignored)
        reported = (each.reported.shifted(each.start) for each in self.epochs if each.reported)
        self.reports = Reports.joined(map(Reports.of, reported))
        self.workouts = self.reports.workouts
        self.sleeps = [replace(each, as_of=0) for each in self.reports.sleeps]
        self.routes = [each for each in self.epochs if each.channels]

    def rows(self, measure):
        """Return (start, end, value) of all sources."""
        return sorted(
            tuple(row[:3])
            for rows in self.reports.by_source(measure).values()
            for row in rows.tolist()
        )

    def values(self, measure):
        return [value for _, _, value in self.rows(measure)]

    def totals(self, measure):
        """Return each source with its sum, the preferred first."""
        return [(name, rows[:, 2].sum()) for name, rows in self.reports.by_source(measure).items()]


def minutes_of(sleep):
    """Return each stage with its start and end, in minutes into the sleep."""
    return [
        (s.label, (s.start - sleep.start) / 60, (s.end - sleep.start) / 60) for s in sleep.stages
    ]
