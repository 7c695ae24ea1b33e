"""The page of an estimate: the answer first, and then the record for an auditor."""
