"""From a scenario with a solid to a site."""
