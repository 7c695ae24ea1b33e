"""Readers of wireframes, block models and topographies."""
