"""Sampling patterns: each lays out points in one zone."""
