"""`python -m owlbound_app` is the `owlbound` command."""

import sys

from owlbound_app.cli import main

sys.exit(main())
