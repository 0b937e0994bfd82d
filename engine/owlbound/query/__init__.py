"""SPARQL to rows with a status."""
