"""The computation behind each shipped stage. A solver is imported only when it runs, since that loads Numba."""
