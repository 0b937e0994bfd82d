"""Search between the bounds: a SAT solver proves from a relaxation, and refutes by finite models."""
