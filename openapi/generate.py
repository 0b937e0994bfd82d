"""Write openapi.json anew from the routes."""

import json
from pathlib import Path

from owlbound_app.web.application import create_routes

Path(__file__).with_name("openapi.json").write_text(json.dumps(create_routes().openapi(), indent=2) + "\n")
