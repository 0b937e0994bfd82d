"""Complete OWL 2 DL answers from a lower and an upper bound."""
