"""What every solver sees of a model: `System`, `Linearization` and `Spectrum`."""
