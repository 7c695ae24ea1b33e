"""The chance of missing a hot spot whose centre may be anywhere on the site."""
