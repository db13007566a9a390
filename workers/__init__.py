"""The Celery app, its thin tasks and their schedule."""
