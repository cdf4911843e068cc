"""How a run is compared: with the other backend, with data, and with its own first half."""
