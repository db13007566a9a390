"""Live sensors, which send readings with a time each and know nothing of epochs.

A source is decoded into `readings`: `sensor_logger` for that app, `bluetooth` for a strap or a
Polar sensor, and `browser` for the Record page. `epochs` then puts readings on an even grid, and
`preview` sums up the last few seconds of them. The server and `pulsewell bridge` share all of this.
"""
