"""A day as a friend sees it."""

from dataclasses import dataclass
from datetime import date

from accounts.friends import access
from accounts.friends.models import Friendship
from accounts.models import User
from analytics.reports import BY_HAND
from analytics.series import UNKNOWN, Figure, figure_from, source_of
from trackers.metrics import freshness
from trackers.metrics.models import Day


@dataclass(frozen=True)
class SharedDay:
    """Holds the shared figures and nothing else: not even the zone, which says where someone is."""

    date: date
    shares: list[str]
    figures: dict[str, Figure]

    def figure(self, name: str) -> Figure:
        return self.figures.get(name, UNKNOWN)


def shared_day(friendship: Friendship, day: date) -> SharedDay:
    """Return the other side's day, given one of `access.friendships(viewer)`."""
    shares = access.categories(friendship)
    if shares:
        freshness.catch_up_with(User.objects.filter(pk=friendship.other_id))
    found = Day.objects.owned_by(friendship.other).filter(date=day).first() or Day()
    figures = {name: _unnamed(found.figure(name)) for name in access.figures(shares)}
    return SharedDay(day, shares, figures)


def _unnamed(figure: Figure) -> Figure:
    """What someone calls their devices is their own business."""
    source = source_of(figure)
    shown = source and (source if source == BY_HAND else "another device")
    return figure_from(figure.value, figure.confidence, shown)
