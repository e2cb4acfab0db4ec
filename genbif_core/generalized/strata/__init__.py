"""A box of three parameters, divided by the eigenvalues of a Jacobian: its regions, surfaces, lines and points."""
