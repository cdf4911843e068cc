"""Who can meet whom: generated graphs, geographies and preference lists, for both backends."""
