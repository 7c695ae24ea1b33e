"""Mean covariances between supports. The compiled kernels take plain arrays."""
