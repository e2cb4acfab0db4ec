"""Boundary-value problems by Gauss collocation on an adaptive mesh, as curves for the path follower."""
