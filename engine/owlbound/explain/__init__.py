"""Why something follows, why it is only possible, and why a knowledge base is inconsistent."""
