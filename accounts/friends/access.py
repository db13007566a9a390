"""The one place that decides who may see what of whom.

Nothing here is cached, so a change of friendship or of sharing holds from the next query on.
"""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Lower

from accounts import ownership
from accounts.friends.models import Friendship, Parting, Sharing
from accounts.models import User

# The figures of a day that each category opens. One that is not named here is never shared.
# Calories are left out because they give away body weight, and time worn because it gives away
# the nights. Activity points go out only as a total, since one of their parts is the pulse.
FIGURES = {
    "activity": (
        "steps", "distance_m", "floors", "floors_down", "climb_m", "descent_m", "stair_steps",
        "active_minutes", "activity_points",
    ),
    "heart": ("heart_rate", "min_heart_rate", "max_heart_rate", "resting_heart_rate", "hrv"),
    "sleep": ("sleep_minutes",),
    "spo2": ("spo2",),
}  # fmt: skip
CATEGORIES = tuple(FIGURES)

# The people whose activity may be ranked. Those who never chose have no row, and share it.
SHARES_ACTIVITY = Q(is_active=True) & (Q(sharing__isnull=True) | Q(sharing__activity=True))


def sharing_of(user: User) -> Sharing:
    return Sharing.objects.filter(user=user).first() or Sharing(user_id=user.pk)


@transaction.atomic
def change_sharing(*, user: User, **categories: bool) -> Sharing:
    ownership.lock(user.pk)
    return Sharing.objects.update_or_create(user_id=user.pk, defaults=categories)[0]


def friendships(user: User) -> QuerySet[Friendship]:
    """Return a person's side of each friendship, by the friend's name."""
    rows = Friendship.objects.owned_by(user).filter(other__is_active=True)
    return rows.select_related("other__sharing").order_by(Lower("other__username"), "pk")


def friends(user: User) -> QuerySet[User]:
    ids = Friendship.objects.owned_by(user).values("other")
    return User.objects.filter(pk__in=ids, is_active=True).order_by(Lower("username"), "pk")


def categories(friendship: Friendship) -> list[str]:
    """Return the categories that the other side of a friendship shares."""
    return chosen(getattr(friendship.other, "sharing", None) or Sharing())


def chosen(sharing: Sharing) -> list[str]:
    return [category for category in CATEGORIES if getattr(sharing, category)]


def labels(names: Iterable[str]) -> list[str]:
    """Return categories as people call them."""
    words = {field.name: str(field.verbose_name) for field in Sharing._meta.fields}
    return [words[name] for name in names]


def figures(shared: Iterable[str]) -> list[str]:
    return [name for category in shared for name in FIGURES[category]]


def activity_seen_by(viewer: User) -> QuerySet[User]:
    """Return the people whose name and activity totals a person may see, themselves included."""
    ids = Friendship.objects.owned_by(viewer).values("other")
    # The union lets the database start from the friendships, not from every account.
    circle = ids.union(User.objects.filter(pk=viewer.pk).values("pk"))
    return User.objects.filter(SHARES_ACTIVITY | Q(pk=viewer.pk), pk__in=circle)


def ranked_with(viewer: User, people: QuerySet[User]) -> QuerySet[User]:
    """Narrow a group to those whom a person may be ranked against, named or not.

    Even a nameless place would say something about a former friend, who is easy to guess.
    """
    parted = Parting.objects.owned_by(viewer).values("other")
    return people.filter(SHARES_ACTIVITY).exclude(pk__in=parted)
