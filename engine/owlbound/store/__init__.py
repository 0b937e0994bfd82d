"""Generations on disk: terms, models and the pyoxigraph stores."""
