"""The Python call of each stage, which is derived from the stage itself."""
