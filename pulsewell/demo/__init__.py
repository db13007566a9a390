"""Simulated people who sync with a running server, as real trackers would."""

from pulsewell.demo.run import Demo

__all__ = ["Demo"]
