"""The server side of a tracker: one small Django app for each job."""
