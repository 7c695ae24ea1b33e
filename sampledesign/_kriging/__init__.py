"""Kriging and the other estimators, and the variances of their errors."""
