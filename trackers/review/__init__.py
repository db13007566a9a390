"""The review desk for low-quality data, in the admin."""
