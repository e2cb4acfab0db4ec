"""What orbits do in the long run: Lyapunov exponents, orbit diagrams, return maps, basins and regimes."""
