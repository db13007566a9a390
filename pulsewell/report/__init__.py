"""A recording's figures with no server: found piece by piece, then worded or drawn."""
