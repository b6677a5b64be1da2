"""Changes of variable around a forecaster: fitted on the training part, and undone after it."""
