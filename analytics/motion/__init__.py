"""Figures from acceleration and air pressure."""
