"""Pairing, the sync endpoint and raw epochs."""
