"""Parameter-dependent arrays: expressions, affine sums of arrays, and polynomials in the coefficients."""
