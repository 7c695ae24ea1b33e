"""Saving a result: its data files, the files for the crew, and its page."""
