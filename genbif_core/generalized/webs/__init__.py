"""Generalized food webs (Gross and Feudel 2006, section IV)."""
