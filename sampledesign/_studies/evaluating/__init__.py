"""The `evaluate` study."""
