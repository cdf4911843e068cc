"""The options of sweeps and the other experiments, from which their flags follow."""
