"""How much raw data an account may keep."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.db.models import F, Subquery, Sum
from django.template.defaultfilters import filesizeformat

from accounts.models import User
from trackers.api.errors import QuotaExceededError
from trackers.devices.models import Device, Epoch
from trackers.devices.storage.usage import ROW_BYTES


def allowed(user: User) -> int | None:
    """Return a person's quota in bytes, or None if they have no limit."""
    megabytes = settings.QUOTA_MB if user.quota_mb is None else user.quota_mb
    return 2**20 * megabytes or None


def used(user: User) -> int:
    return Device.objects.owned_by(user).aggregate(total=Sum("stored_bytes"))["total"] or 0


def used_in_query(owner: Any) -> Subquery:
    """Return the same as a column of another query."""
    own = Device.objects.filter(user=owner).order_by().values("user")
    return Subquery(own.annotate(total=Sum("stored_bytes")).values("total"))


def check(user: User, more_bytes: int, taken: int | None = None) -> None:
    """`taken` spares a query, if the bytes in use are known."""
    if not (limit := allowed(user)):
        return
    if (taken := used(user) if taken is None else taken) + more_bytes > limit:
        raise QuotaExceededError(
            f"This account has no room for it: {filesizeformat(taken)} of its "
            f"{filesizeformat(limit)} for raw data is used. Keep the data, and ask whoever runs "
            "this server to raise the quota."
        )


def size_of(epochs: Sequence[Epoch]) -> int:
    return sum(row.size + ROW_BYTES for row in epochs)


def charge(device: Device, new: Sequence[Epoch]) -> None:
    """Count epochs that are about to be stored, or refuse them. Call it under the owner's lock."""
    if size := size_of(new):
        check(device.user, size)
        Device.objects.filter(pk=device.pk).update(stored_bytes=F("stored_bytes") + size)
