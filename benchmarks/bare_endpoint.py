"""The least that a FastAPI route can do to ask pyoxigraph: `python -m benchmarks.bare_endpoint STORE --port N`."""

import sys

import pyoxigraph as ox
import uvicorn
from fastapi import FastAPI, Request, Response

if __name__ == "__main__":
    app, store = FastAPI(), ox.Store.read_only(sys.argv[1])

    @app.get("/ready")
    async def ready() -> None:
        """It has nothing to load."""

    @app.post("/sparql")
    async def sparql(request: Request) -> Response:
        found = store.query((await request.body()).decode())
        return Response(
            found.serialize(format=ox.QueryResultsFormat.JSON), media_type="application/sparql-results+json"
        )

    uvicorn.run(app, port=int(sys.argv[-1]), log_level="error")
