"""The routes that read figures, and that take corrections and calibrations."""
