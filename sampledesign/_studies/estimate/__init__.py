"""What a probability sample shows, with an error that needs no variogram."""
