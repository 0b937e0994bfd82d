"""Files to asserted quads, without loss."""
