"""What the samples' values say: the mean, and whether the variogram describes them."""
