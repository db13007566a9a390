"""Directives: how each tracker is told to sense."""
