"""Friends in the API, the leaderboard and challenges."""
