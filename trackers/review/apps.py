from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate


class ReviewConfig(AppConfig):
    name = "trackers.review"

    def ready(self) -> None:
        post_migrate.connect(_create_group, sender=self)


def _create_group(*, app_config: AppConfig, apps: Any = None, **_: Any) -> None:
    from django.contrib.auth.management import create_permissions

    from trackers.review import reviewers

    # After a partial or backward migration there may be no tables to write to.
    if apps is None or {"auth", "contenttypes", "review"} <= set(apps.app_configs):
        create_permissions(app_config, verbosity=0)  # auth's own receiver comes after this one
        reviewers.group()
