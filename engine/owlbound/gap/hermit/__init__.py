"""HermiT, in worker processes, on fragments in normal form."""
