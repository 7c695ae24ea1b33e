"""What a design minimises. The search knows an objective only through `protocol`."""
