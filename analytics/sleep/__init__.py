"""Time in bed, and its stages."""
