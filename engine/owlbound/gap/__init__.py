"""Open tuples to verdicts."""
