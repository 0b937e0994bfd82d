"""What a bare GET of the endpoint gives. https://www.w3.org/TR/sparql11-service-description/"""

import pyoxigraph as ox
from starlette.responses import Response

from owlbound.sparql.formats import GRAPH_FORMATS
from owlbound_app.web.replies import not_acceptable

_TEMPLATE = """
@prefix sd: <http://www.w3.org/ns/sparql-service-description#> .
@prefix formats: <http://www.w3.org/ns/formats/> .

<> a sd:Service ;
    sd:endpoint <> ;
    sd:supportedLanguage sd:SPARQL10Query, sd:SPARQL11Query ;
    sd:feature sd:UnionDefaultGraph ;
    sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/OWL-Direct> ;
    sd:defaultSupportedEntailmentProfile <http://www.w3.org/ns/owl-profile/DL> ;
    sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
        formats:SPARQL_Results_TSV, formats:Turtle, formats:N-Triples, formats:RDF_XML, formats:JSON-LD .
"""
_UPDATES = """
<> sd:supportedLanguage sd:SPARQL11Update ;
    sd:inputFormat formats:Turtle, formats:N-Triples, formats:N-Quads, formats:TriG, formats:RDF_XML, formats:JSON-LD .
"""


def describe_service(endpoint: str, media_type: str | None, takes_writes: bool) -> Response:
    if media_type is None:
        raise not_acceptable("the service description", GRAPH_FORMATS)
    triples = ox.parse(_TEMPLATE + _UPDATES * takes_writes, ox.RdfFormat.TURTLE, base_iri=endpoint)
    body = ox.serialize(triples, format=ox.RdfFormat.from_media_type(media_type))
    return Response(body, headers={"Vary": "Accept"}, media_type=media_type)
