"""Homoclinic and heteroclinic orbits: the boundary-value problem, the ways to start it, and its curves."""
