"""Surveys to be audited: probability samples whose error comes from their own data."""
