"""One file for each thing that a user calls: run, sweep, threshold, fit and the others."""
