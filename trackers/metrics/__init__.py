"""What is derived from raw epochs: series, days, workouts and sleep, and their API."""
