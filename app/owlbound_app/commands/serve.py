"""Serve a knowledge base as a SPARQL endpoint, until Ctrl+C or SIGTERM.

/health answers at once, and /ready when the files are loaded.
"""

import argparse
import ipaddress
import shlex
import socket
import time

from owlbound.answers import Status
from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound.starting import importing
from owlbound.system import keep_heaps_short
from owlbound_app import example, flags, terminal
from owlbound_app.commands import PATH_HELP, Exit
from owlbound_app.lifetime import Loading, Stopped
from owlbound_app.logs import start_logging
from owlbound_app.server_settings import ServerSettings

SUMMARY = "serve a knowledge base over HTTP"
EXAMPLES = """\
examples:
  owlbound serve --example
  owlbound serve ontology.owl data/ --port 8080
  owlbound serve --data-dir kb --read-only --port 8001"""

_BACKLOG = 2048


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help=PATH_HELP)
    parser.add_argument("--example", action="store_true", help="serve the example, and print a query to try")
    flags.add_flags(parser, "server settings", ServerSettings)
    flags.add_flags(parser, "settings", Settings)


def run(options: argparse.Namespace) -> Exit:
    started = time.monotonic()
    settings, server_settings = flags.read_settings(Settings, options), flags.read_settings(ServerSettings, options)
    start_logging(server_settings.log_format)
    tokens = server_settings.tokens()
    paths = [example.KNOWLEDGE_BASE, *options.paths] if options.example else options.paths
    listener, url = _listen(server_settings.host, server_settings.port)
    terminal.say(f"Listening on {url}")
    url += server_settings.prefix
    if tokens.write and not settings.data_dir:
        terminal.say("Without --data-dir, what is written is lost when the server stops.", "yellow")
    try:
        with listener, Loading(paths, settings, to_serve=True) as loading:
            # Imported only now, so that the files load in the meantime.
            with importing():
                from owlbound_app.web.server import Server

                server = Server(loading.engine, server_settings, tokens, _is_on_loopback(listener))

            def ended(loaded: bool) -> None:
                if not loaded:
                    server.should_exit = True
                    return
                _announce(loading.engine.status(), url, time.monotonic() - started)
                if options.example:
                    _suggest(url, settings)
                if tokens.write and not settings.read_only:
                    from owlbound.runtime.write import expect_writes

                    loading.engine.pools.updates.warm()
                    keep_heaps_short()
                    expect_writes(loading.engine)

            loading.when_ended(ended)
            server.run([listener])
            loading.finish()
    except Stopped:
        # Being told to stop is how a server is meant to end.
        raise Stopped(Exit.OK) from None
    return Exit.OK


def _listen(host: str, port: int) -> tuple[socket.socket, str]:
    """A listening socket and its URL."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    # Connections inherit this. Without it a body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener, f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"


def _is_on_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def _announce(status: Status, url: str, seconds: float) -> None:
    terminal.warn(status.warnings)
    if status.consistency == "inconsistent":
        terminal.say("The knowledge base is inconsistent. Only queries with answers=asserted are answered.", "red")
    else:
        terminal.say(f"Loaded in {seconds:.1f} s: {terminal.sizes(status)}")
    terminal.say(f"Workbench:       {url}/", "green")
    terminal.say(f"SPARQL endpoint: {url}/sparql", "green")


def _suggest(url: str, settings: Settings) -> None:
    query = shlex.quote(f"query={example.query_on_one_line()}")
    lines = [
        "",
        f"Who flew abroad? The facts are in {example.KNOWLEDGE_BASE}. Try:",
        "",
        f"  curl {url}/sparql -d format=csv -d answers=bounds -d wait={10 if settings.settle else 0} \\",
        f"    --data-urlencode {query}",
        "",
        "To see rows while they are only possible, serve it with --no-settle."
        if settings.settle
        else "Two rows are only possible at first. Ask again: one is confirmed, and the other refuted.",
    ]
    for line in lines:
        terminal.say(line)
