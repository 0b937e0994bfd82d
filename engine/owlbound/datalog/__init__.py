"""Rules to SQL to a fixpoint. Nothing here knows OWL."""
