"""Sizing a pattern and sharing its samples out across zones."""
