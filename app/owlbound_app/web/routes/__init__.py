"""One router for each resource. They only say what is where."""
