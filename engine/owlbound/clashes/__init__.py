"""Finding the clashes of an inconsistent knowledge base, many at a time."""
