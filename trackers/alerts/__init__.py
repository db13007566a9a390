"""Rules, the alerts that they raise, and their delivery."""
