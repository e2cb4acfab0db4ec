"""The shipped analyses. After a change to a stage's settings, description or call, run `make stubs`."""
