"""A running knowledge base: its generations, queries and writes."""
