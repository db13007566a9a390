"""Merge what other devices reported with our own results. Each moment counts from one source.

Our own trusted figures come first, then the reported ones by `reports.preference`, and last our
own doubtful ones.

- `ranking` orders overlapping totals, `layers` shares out their time, and `totals` adds them up.
- `readings` fills the series of pulse, HRV, SpO2 and breathing, and `levels` gives a day's.
- `reported_workouts`, `workouts` and `sleeps` choose one account of each, as it was corrected.
- `combining` brings all that, and the route, into a timeline. Start reading there.
- `day` puts a day's figures together, and `progress` gives steps and distance in time.
"""
