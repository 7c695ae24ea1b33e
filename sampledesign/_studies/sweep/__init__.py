"""Many scenarios and parameter values, into one table."""
