"""The summary, the page and the map of a search for a hot spot."""
