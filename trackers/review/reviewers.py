"""Who may review."""

from django.contrib.auth.models import AnonymousUser, Group, Permission
from django.db import transaction

from accounts.models import User
from trackers.review.models import PERMISSION

GROUP = "Reviewers"


def group() -> Group:
    """Return the group that has the permission, creating it if need be."""
    app, codename = PERMISSION.split(".")
    reviewers, _ = Group.objects.get_or_create(name=GROUP)
    permission = Permission.objects.get(content_type__app_label=app, codename=codename)
    reviewers.permissions.add(permission)
    return reviewers


@transaction.atomic
def grant(user: User) -> None:
    """Let someone into the admin, and review there."""
    user.is_staff = True
    user.save(update_fields=["is_staff"])
    user.groups.add(group())


def may_review(user: User | AnonymousUser) -> bool:
    return user.is_staff and user.has_perm(PERMISSION)
