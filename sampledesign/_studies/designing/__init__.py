"""The `design` study."""
