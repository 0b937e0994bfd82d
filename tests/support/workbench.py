"""What a user does on the page."""

from playwright.sync_api import expect


def editor(page):
    return page.get_by_role("textbox", name="SPARQL query")


def wait_until_loaded(page):
    """The editor gets its first example once the vocabulary is there."""
    expect(editor(page)).not_to_have_value("")
    return page


def run(page, query, verdict="Complete."):
    editor(page).fill(query)
    editor(page).press("Control+Enter")
    expect(page.locator("#verdict strong")).to_have_text(verdict)


def rows(page):
    return page.locator("#table tbody tr")


def row(page, name):
    return rows(page).filter(has_text=name)


def statuses(page):
    return rows(page).locator(".status")


def class_counts(page, name):
    return page.locator(".tree tr").filter(has=page.get_by_role("button", name=name, exact=True)).locator(".number")


def download(page, title):
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as started:
        page.get_by_role("button", name=title).click()
    return started.value.path().read_bytes().decode("utf-8-sig")


def add_file(page, text, token):
    page.get_by_label("Ontology or data").set_input_files({"name": "more.ttl", "mimeType": "", "buffer": text.encode()})
    page.get_by_label("Write token").fill(token)
    page.get_by_role("button", name="Add", exact=True).click()
    return page.locator("#upload [role=status]")


def sign_in(page, token):
    page.get_by_label("Token", exact=True).fill(token)
    page.keyboard.press("Enter")
    return page
