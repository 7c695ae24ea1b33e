"""Supports, polygons and the cutting of polygons."""
