"""The OWL syntaxes that are not RDF. Each is parsed into one kind of tree, which `mapping` turns into triples."""
