"""A whole installation in one zip file, which either kind of database can be restored from.

The database in it is always SQLite, so that a later version can migrate it like any other.
"""
