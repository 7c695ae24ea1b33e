"""Reading tables, outlines and coordinate systems."""
