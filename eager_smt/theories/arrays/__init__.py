"""Arrays, with extensionality and constant arrays."""
