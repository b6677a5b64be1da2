"""The standard forecasts that any other must beat."""
