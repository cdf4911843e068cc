"""SVG for the app: shapes, charts, and where things stand."""
