"""Periodic orbits: their branches, their multipliers, and where they start."""
