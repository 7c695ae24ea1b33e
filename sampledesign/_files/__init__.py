"""Tables, outlines and coordinate systems, in and out."""
