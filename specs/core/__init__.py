"""The means of declaring a model: parameters, specs, switches, and the error for bad input."""
