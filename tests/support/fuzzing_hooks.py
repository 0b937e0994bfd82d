"""Tells schemathesis how to send a query or an update as the body of a request."""

import schemathesis


@schemathesis.serializer("application/sparql-query", "application/sparql-update")
def query_as_body(context, value):
    return value if isinstance(value, bytes) else str(value).encode(errors="surrogatepass")
