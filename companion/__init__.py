"""The other end of the wire: sync client, simulated tracker and file readers."""
