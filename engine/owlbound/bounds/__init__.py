"""Normal statements to the lower and upper programs and their models."""
