"""What runs on Spark's executors besides SQL: reading, numbering and HermiT. It needs `owlbound[spark]`."""
