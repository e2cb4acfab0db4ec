"""Pseudo-arclength continuation of any curve F(u) = 0. It knows nothing of dynamical systems."""
