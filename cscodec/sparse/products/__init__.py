"""Systems too large to hold: the matrix is used through its products alone."""
