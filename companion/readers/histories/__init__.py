"""Read what other devices computed: their workouts, routes and years of history.

Each module in `registry` reads one format into a `history.History`, which keeps it on disk by day.
`source.HistorySource` then yields it as epochs, the newest day first.
"""
