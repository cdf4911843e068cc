"""How a run is compared: with the other backend, or with data."""
