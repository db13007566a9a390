from pathlib import Path

from django.conf import settings


def folder_of(user_id: int) -> Path:
    """Return where a person's files lie: one folder, so that deleting the account finds all."""
    return Path(settings.DATA_DIR) / "files" / str(user_id)
