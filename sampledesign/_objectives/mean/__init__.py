"""The variance of the site's mean."""
