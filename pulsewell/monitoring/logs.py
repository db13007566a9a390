"""Log lines that hold no token and no health data."""

import logging
import re
import traceback
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError

from trackers.jobs.errors import OutageError

SECRETS = re.compile(
    r"\bpw[pd]_\w+|\bwhsec_\S+"  # tokens, and webhooks' secrets
    r"|(?<=[?&]token=)[^&\s'\"]+"  # also one that is mistyped or percent-encoded
    r"|(?<=://)[^/@\s]*:[^/@\s]*(?=@)"  # a URL's user and password
    r"|(?<=/invite/)[\w-]+|(?<=/invitations/)[\w-]+|(?<=/key/)[\w-]+|(?<=/confirm-email/)[\w:%-]+"
)
# These speak of the machine. Any other error may quote the values that it choked on.
HARMLESS = (ImportError, ImproperlyConfigured, OutageError, OperationalError, OSError)


class RedactingFormatter(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None  # another formatter may have left its own there
        if record.name == "celery.app.trace" and isinstance(record.args, dict):
            record.args = record.args | {"exc": "an error"}  # or it would quote its message
        return SECRETS.sub("[hidden]", super().format(record))

    def formatException(self, ei: Any) -> str:  # noqa: N802
        """Give each error of the chain with its type and its place in the code."""
        parts, error, seen = [], ei[1], set()
        while isinstance(error, BaseException) and id(error) not in seen:
            seen.add(id(error))
            said = f": {error}" if isinstance(error, HARMLESS) else ""
            frames = "".join(traceback.format_tb(error.__traceback__))
            parts.append(
                f"Traceback (most recent call last):\n{frames}{type(error).__name__}{said}"
            )
            error = error.__cause__ or error.__context__
        return "\nwhich led to\n".join(reversed(parts))
