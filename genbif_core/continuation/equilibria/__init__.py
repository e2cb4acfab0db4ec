"""Equilibria: the search, their branches, and the curves of their bifurcations."""
