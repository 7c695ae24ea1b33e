"""Arguments, progress and exit codes. No arithmetic."""
