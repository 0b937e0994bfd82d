"""`python -m owlbound_app` is the `owlbound` command."""

from owlbound_app.cli import main

main()
