"""Letting another continuation package take the steps, while the same chain starts, checks and ends its branches."""
