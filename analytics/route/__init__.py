"""Routes, from the positions in a timeline.

They are worked out once the devices are merged, since one may count the steps while another knows
the way.

1. `fixes` drops poor and impossible fixes, and measures the way from each to the next.
2. `journeys` tells a ride from a vehicle, and `height` finds what was climbed.
3. `following` puts all that into the timeline, in place of what the steps gave.
4. `splits` cuts a workout by distance, and `stretches` finds walks to fit the step length to.

It uses NumPy alone, because the web server draws routes and does without SciPy.
"""
