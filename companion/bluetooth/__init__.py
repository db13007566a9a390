"""Stream a Bluetooth sensor to a server. It needs the `bluetooth` extra.

`sensor` finds one and starts its streams, `recorder` turns what it sends into epochs on disk, and
`bridge` keeps both going, and sends. The decoding is that of `trackers.wire.streams`.
"""
