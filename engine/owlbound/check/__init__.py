"""What `owlbound check` reports beyond consistency."""
