"""Orbits that connect an equilibrium or a cycle to a saddle cycle, and the tangencies at which they are born."""
