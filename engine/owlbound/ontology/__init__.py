"""Asserted triples to axioms, and axioms to normal statements."""
