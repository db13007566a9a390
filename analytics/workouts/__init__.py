"""Workouts, found in a person's activities, with their figures."""

from analytics.workouts.figures import Workout, find_workouts

__all__ = ["Workout", "find_workouts"]
