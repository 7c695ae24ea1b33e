"""The map of a site and its holes."""
