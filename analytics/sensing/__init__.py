"""How a tracker should sense. docs/sync-protocol.md says what it does with each directive."""
