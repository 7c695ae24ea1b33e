"""Reading collar, survey and assay tables, and joining them by hole."""
