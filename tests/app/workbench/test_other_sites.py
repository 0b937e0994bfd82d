"""What the pages of other sites can do to a server on loopback. The browser takes *.example for 127.0.0.1."""

import http.server
import threading

import pytest

from support.serving import FLIGHTS, serving
from support.workbench import wait_until_loaded

EXPORT = "/api/v1/export/asserted"
READ = """async ([url, options]) => {
    try {
        const reply = await fetch(url, options);
        return [reply.status, await reply.text()];
    } catch { return "blocked"; }
}"""
ASKING = {"method": "POST", "headers": {"Content-Type": "application/json"}, "body": '{"query": "ASK {}"}'}


@pytest.fixture(scope="module")
def site():
    """The port of a site with an empty page."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=[0.02]).start()
        yield listener.server_port
        listener.shutdown()


@pytest.fixture(scope="module")
def page(browser):
    return browser.new_page()


def read(page, origin, url, **options):
    page.goto(origin)
    return page.evaluate(READ, [url, options])


def reads_the_data(outcome):
    return outcome[0] == 200 and "flights#Ann" in outcome[1]


def test_only_a_page_from_loopback_reads_a_default_server(page, site, server):
    foreign, local = f"http://other.example:{site}", f"http://localhost:{site}"
    assert read(page, foreign, server.url + EXPORT) == "blocked"
    assert read(page, foreign, f"{server.url}/api/v1/bounds", **ASKING) == "blocked"
    assert f"no page of '{foreign}' may use this server; --cors-origins" in server.log
    assert read(page, f"http://localhost.other.example:{site}", server.url + EXPORT) == "blocked"
    assert reads_the_data(read(page, local, server.url + EXPORT))
    assert read(page, local, f"{server.url}/api/v1/bounds", **ASKING)[0] == 200


def test_another_site_can_link_to_the_workbench_but_not_make_it_work_unseen(page, site, server):
    page.goto(f"http://other.example:{site}")
    with page.expect_response(server.url + EXPORT) as framed:
        page.set_content(f'<iframe src="{server.url}{EXPORT}"></iframe><a href="{server.url}/">Open</a>')
    assert framed.value.status == 403
    page.get_by_text("Open").click()
    wait_until_loaded(page)


def test_a_name_that_is_pointed_at_loopback_is_refused(page, server):
    rebound = server.url.replace("127.0.0.1", "other.example")
    disguised = {"referrerPolicy": "no-referrer", "headers": {"User-Agent": "curl", "Accept-Language": ""}}
    for options in ({}, disguised):
        status, text = read(page, f"{rebound}/health", EXPORT, **options)
        assert status == 403 and "--allowed-hosts" in text
    assert reads_the_data(read(page, server.url.replace("127.0.0.1", "localhost") + "/health", EXPORT))


def test_the_flags_let_in_what_they_name_and_no_more(page, site):
    named = f"http://editor.example:{site}"
    flags = f"--cors-origins auto,{named} --allowed-hosts KB.example --trusted-proxies 127.0.0.1 --no-settle"
    with serving(FLIGHTS, *flags.split()) as server:
        assert reads_the_data(read(page, named, server.url + EXPORT))
        assert read(page, f"http://other.example:{site}", server.url + EXPORT) == "blocked"
        ours, rebound = (server.url.replace("127.0.0.1", f"{name}.example") for name in ("kb", "other"))
        assert reads_the_data(read(page, f"{ours}/health", EXPORT))
        assert read(page, f"{rebound}/health", EXPORT, headers={"X-Forwarded-Host": "localhost"})[0] == 403
