"""SPARQL Update and the Graph Store Protocol: a request → operations → one change to the asserted quads."""
