"""Results, sweeps and checkpoints on disk: written whole, with a format version and a digest."""
