"""Which local day each quarter of an hour belongs to."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from accounts.models import User
from trackers import wire
from trackers.devices.models import BLOCK_S
from trackers.metrics.models import BlockResult

# Zones run from 12 hours behind UTC to 14 ahead, and a fixed offset may be named up to 15.
WIDEST_OFFSET_S = 15 * 3600


def zone(name: str) -> tzinfo:
    return wire.zone_named(name) or UTC


def local_date(unix_s: float, zone_name: str) -> date:
    return datetime.fromtimestamp(unix_s, zone(zone_name)).date()


def midnight(day: date, zone_name: str) -> int:
    return int(datetime.combine(day, time(), zone(zone_name)).timestamp())


@dataclass(frozen=True)
class LocalDay:
    """A date, and the zones in which a person recorded around it.

    After a flight west a date can come round twice, so its slots need not be in one run.
    """

    date: date
    zones: Mapping[int, str]  # by the start of each slot with data
    home: str

    @classmethod
    def of(cls, user: User, day: dt.date) -> "LocalDay":
        utc_midnight = midnight(day, "UTC")
        results = BlockResult.objects.owned_by(user).filter(
            block__start__gte=utc_midnight - WIDEST_OFFSET_S,
            block__start__lt=utc_midnight + 86400 + WIDEST_OFFSET_S,
        )
        # Where devices disagree, the first paired of those that name a zone decides.
        stated: dict[int, str] = {}
        ordered = results.order_by("block__device__created_at", "block__device_id")
        for slot, name in ordered.values_list("block__start", "timezone"):
            stated[slot] = stated.get(slot) or name
        home = user.profile.timezone
        return cls(day, {slot: name or home for slot, name in stated.items()}, home)

    def slots(self) -> list[int]:
        """Return the starts of this day's slots that have data."""
        return sorted(s for s, name in self.zones.items() if local_date(s, name) == self.date)

    def zone_at(self, unix_s: float) -> str:
        """Return the zone of the data nearest in time."""
        nearest = min(
            sorted(self.zones), key=lambda s: abs(s + BLOCK_S / 2 - unix_s - 1e-3), default=None
        )
        return self.home if nearest is None else self.zones[nearest]

    def holds(self, unix_s: float) -> bool:
        return local_date(unix_s, self.zone_at(unix_s)) == self.date

    def bounds(self) -> tuple[int, int, str]:
        """Return the day's start and end, and the zone in which it ended."""
        following = self.date + timedelta(days=1)
        slots = self.slots()
        if not slots:
            return midnight(self.date, self.home), midnight(following, self.home), self.home
        first, last = self.zones[slots[0]], self.zones[slots[-1]]
        start = min(slots[0], midnight(self.date, first))
        end = max(slots[-1] + BLOCK_S, midnight(following, last))
        # A flight east cuts a day short: it stops where the next day's data begins.
        before = [s + BLOCK_S for s in self.zones if s < slots[0]]
        after = [s for s in self.zones if s > slots[-1]]
        return max([start, *before]), min([end, *after]), last
