"""From priors and observations to a posterior, and from that to futures."""
