"""One module for each subcommand, with `SUMMARY`, `EXAMPLES`, `add_arguments` and `run`."""

import enum

PATH_HELP = "a file or a folder; ontology and data need not be told apart"


class Exit(enum.IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    INCONSISTENT = 3
    UNDECIDED = 4
