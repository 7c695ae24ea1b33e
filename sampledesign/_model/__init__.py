"""Sites, targets and layouts: plain immutable values that every layer above shares."""
