"""Basic graph patterns in DuckDB: those that the stores cannot answer, or not yet, or not as fast."""
