"""The SPARQL algebra, evaluated between a lower and an upper bound."""
