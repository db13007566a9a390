"""People: users, profiles, weights and personal tokens."""
