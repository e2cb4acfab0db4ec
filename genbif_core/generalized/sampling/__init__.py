"""Stability statistics of a class of models, from random parameters (Yeakel et al. 2011)."""
