"""Data values and data ranges as OWL 2 defines them."""
