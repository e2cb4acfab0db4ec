"""Letting another continuation package take the steps, while genbif starts, checks and ends the branches."""
