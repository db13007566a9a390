"""Settings, URLs, the `pulsewell` command and the local process supervisor."""
