"""The automatic diagram: what starts from what, in which order, and within which budget."""
