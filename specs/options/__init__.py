"""The options of runs, sweeps and the other experiments, from which their flags follow."""
