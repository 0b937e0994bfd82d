"""The asserted triples and the bounds as N-Triples, and the bounds as OWL 2 RL ontologies."""
