"""Whole queries in DuckDB, for those whose exact answer the tables give."""
