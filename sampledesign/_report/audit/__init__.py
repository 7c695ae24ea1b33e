"""The pages of a survey to be audited: its record, and its field sheet."""
