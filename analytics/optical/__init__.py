"""Figures from light."""
