"""Mend HC Webhook's first day.

The app totals only what lies in its window, which starts whole days before the push, yet it dates
the first day's total from midnight. Taken at its word, that would replace the whole day's total.
"""

from collections.abc import Iterator, Sequence

from trackers.wire.health_apps.push import Row

DAY_S = 86400
USUAL_DAYS = 2  # a sync by hand may look back any other number
SHORTEST_DAY_S = 23 * 3600
READING_S = 600  # at most, between the end of the window and the message's timestamp


def mended(rows: Sequence[Row], sent_at: float) -> Iterator[tuple[Row, float]]:
    """Yield the app's own totals of one measure, each with the time as of which it holds."""
    if not rows:
        return
    (start, end, value), *later = sorted(rows)
    yield from ((row, sent_at) for row in later)
    days = (sent_at - start) // DAY_S
    cut = sent_at - days * DAY_S
    reaches_now = any(abs(row[1] - sent_at) <= READING_S for row in later)
    by_hand = days >= 1 and reaches_now and end - start >= SHORTEST_DAY_S
    if not (start < cut < end and (days == USUAL_DAYS or by_hand)):
        yield (start, end, value), sent_at
        return
    yield (cut, end, value), sent_at
    if days == 1:
        # The day's first usual push looks the same, and has all of yesterday. Dated at midnight,
        # this replaces the totals that grew during that day, and none that came after it.
        yield (start, end, value), end
