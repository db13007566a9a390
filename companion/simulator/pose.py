"""How a tracker is turned and pushed about.

Its x axis runs along the limb, away from the body's centre, and z points out of its face.
"""

import numpy as np

from analytics.arrays import FloatArray
from companion.simulator.noise import Noise

G = 9.80665  # m/s²


class Pose:
    """Angles in radians, and acceleration in g along the person's forward, side and up."""

    def __init__(self, t: FloatArray, pitch_deg: float = 0.0, roll_deg: float = 0.0) -> None:
        self.t = t
        self.values = np.zeros((6, len(t)))
        self.pitch: FloatArray = self.values[0]  # of x above the horizon
        self.roll: FloatArray = self.values[1]  # about x; 0 is face up
        self.heading: FloatArray = self.values[2]
        self.forward: FloatArray = self.values[3]
        self.side: FloatArray = self.values[4]
        self.up: FloatArray = self.values[5]
        self.pitch += np.radians(pitch_deg)
        self.roll += np.radians(roll_deg)

    def shake(self, noise: Noise, size_g: FloatArray | float, scale_s: float) -> None:
        """Add irregular acceleration in every direction."""
        for axis in range(3, 6):
            self.values[axis] += size_g * (noise / axis).smooth(self.t, scale_s)

    def sway(self, noise: Noise, size_deg: FloatArray | float, scale_s: float) -> None:
        """Add irregular turning."""
        self.pitch += 0.6 * np.radians(size_deg) * (noise / "pitch").smooth(self.t, scale_s)
        self.roll += np.radians(size_deg) * (noise / "roll").smooth(self.t, scale_s)

    def swing(self, phase: FloatArray, size: FloatArray, hz: float, length_m: float) -> None:
        """Hang from a joint that swings fore and aft by `size` radians, as a pendulum does."""
        angle = size * np.sin(phase)
        g_per_radian = length_m * (2 * np.pi * hz) ** 2 / G
        along = -g_per_radian * angle
        inward = g_per_radian * (size * np.cos(phase)) ** 2
        self.pitch += angle
        self.forward += along * np.cos(angle) - inward * np.sin(angle)
        self.up += along * np.sin(angle) + inward * np.cos(angle)

    def acceleration_g(self) -> FloatArray:
        """Return what an accelerometer feels on x, y and z, gravity included."""
        sin, cos = np.sin(self.pitch), np.cos(self.pitch)
        along = self.forward * cos + (1 + self.up) * sin
        across = (1 + self.up) * cos - self.forward * sin
        return np.array([along, *self._rolled(self.side, across)])

    def turning_deg_s(self) -> FloatArray:
        """Return what a gyroscope feels on x, y and z."""
        pitch, roll, heading = np.asarray(np.gradient(self.values[:3], self.t, axis=1))
        along = roll + heading * np.sin(self.pitch)
        return np.degrees([along, *self._rolled(-pitch, heading * np.cos(self.pitch))])

    def _rolled(self, side: FloatArray, across: FloatArray) -> tuple[FloatArray, FloatArray]:
        sin, cos = np.sin(self.roll), np.cos(self.roll)
        return side * cos + across * sin, across * cos - side * sin
