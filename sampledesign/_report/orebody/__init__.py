"""The figures and pages of a design or an evaluation in a solid."""
