"""The second back end: the same statements, run by Spark on tables of Parquet files. It needs `owlbound[spark]`."""
