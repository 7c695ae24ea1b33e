"""Holes in a solid: what they give, and the search for the best of them.

A hole here is a collar and an angle. It yields several samples, perhaps in several zones, and has a
cost of its own. `variance.py` and `blocks.py` give the figures that are reported; `guide.py` and
`campaign.py` give the quick ones that steer the search.
"""
