"""Whether the device is on a body."""
