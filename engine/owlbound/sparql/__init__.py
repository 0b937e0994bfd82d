"""The SPARQL language: text to syntax and back. It knows nothing of reasoning."""
