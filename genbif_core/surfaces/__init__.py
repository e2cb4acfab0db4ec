"""Adaptive triangulation of a surface that is given by equations, in three dimensions or more."""
