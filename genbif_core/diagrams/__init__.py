"""Bifurcation diagrams as plain data, and the table of kinds."""
