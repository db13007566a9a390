"""Join the companion's file readers to the server's imports."""

from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError

from analytics import RecordingError
from analytics.units import unit_problems
from companion import readers
from trackers.transfers import files, importing
from trackers.transfers.models import Import

LISTS = ("columns", "units", "only")


def read_upload(upload: Import, path: Path) -> importing.Outcome:
    typed: dict[str, Any] = {
        name: [text] if name in LISTS else text for name, text in upload.options.items()
    }
    try:
        options = readers.Options.parse(**typed, default_timezone=upload.user.profile.timezone)
        reading, sending = files.progress_of(upload, 0, 0.5), files.progress_of(upload, 0.5, 1)
        with readers.open_source(path, options, name=upload.name, on_progress=reading) as source:
            if problems := unit_problems(next(source.pieces())[1]):
                raise RecordingError(" ".join(problem.message for problem in problems))
            report = [f"Read as {source.format}.", *source.recognised, *source.notes]
            if source.ignored:
                are_sentences = source.ignored[0].endswith(".")  # or else names of columns
                report.append(f"Ignored: {(' ' if are_sentences else ', ').join(source.ignored)}")
            if source.start is None:
                report.append("It has no dates, so it was put as late as it fits.")
            start = importing.place(
                upload, source.fingerprint, source.start, source.duration_s, source.shown_s
            )
            return importing.store(
                upload, source.device_name, readers.epochs(source, start, sending), report
            )
    except (readers.ReadError, RecordingError) as error:
        raise ValidationError(str(error).replace(f"{upload.folder}/", "")) from None
