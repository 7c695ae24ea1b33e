"""Random fields that test a predicted variance. Nothing here uses the engine under test."""
