"""The scenario schema, and its resolution into a site."""
