"""Block, dispersion and estimation variances, and the rules that approximate them."""
