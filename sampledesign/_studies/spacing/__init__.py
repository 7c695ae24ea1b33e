"""The drill-spacing study."""
