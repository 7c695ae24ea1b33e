"""The kriging variances of a map's nodes, as an objective."""
