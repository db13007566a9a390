"""Decoders for the phone apps that push finished figures. See docs/devices/health-apps.md."""
