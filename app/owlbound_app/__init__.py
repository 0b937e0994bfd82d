"""The command line and the HTTP service of owlbound."""


def installed_version() -> str:
    from importlib.metadata import version

    return version("owlbound")
