"""Failures that are expected, and so need no traceback."""


class TryAgainError(Exception):
    """A failure that is no fault of ours. It uses up one of a job's attempts."""


class NotNowError(Exception):
    """Something of the operator's is down. Work waits for it without using up its attempts."""


class NotYetError(Exception):
    """Other work has to finish first, which takes moments. This uses up no attempt either."""


class LostError(Exception):
    """A file is missing from storage, or is not what was written."""
