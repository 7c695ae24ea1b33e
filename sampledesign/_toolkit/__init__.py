"""The public functions for variances of any support: blocks, dispersion and estimation."""
