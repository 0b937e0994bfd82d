"""One module for each system. `prepare(case, folder)` is not timed; `run(case, folder)` says what it took."""
