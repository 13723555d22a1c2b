"""Each attempt fails on the wrapped wiki, and then succeeds on the same wiki unwrapped."""

import pytest

from .site import FORM_TOKEN, page, upload

pytestmark = pytest.mark.wiki


def get(url, **options):
    return pytest.param(lambda site: site.get(url, **options), id=f"GET {url}")


def post(url, fields, **options):
    names = "&".join(
        f"{k}={v}" for k, v in (fields.items() if isinstance(fields, dict) else fields)
    )
    label = " ".join([options.get("method", "POST"), url, names, *options.keys() - {"method"}])
    return pytest.param(lambda site: site.post(url, fields, **options), id=label)


def attach(url, label, **fields):
    def send(site):
        return site.post(url, upload("DEFACED", **fields), multipart=True)

    return pytest.param(send, id=label)


def multipart(url, label, *parts):
    """Each part is its header lines and its value."""
    parts = (field("__FORM_TOKEN", FORM_TOKEN), *parts)
    body = "".join(f"--x\r\n{head}\r\n\r\n{value}\r\n" for head, value in parts) + "--x--\r\n"

    def send(site):
        return site.request("POST", url, data=body, content_type="multipart/form-data; boundary=x")

    return pytest.param(send, id=label)


def field(name, value, more=""):
    return f'Content-Disposition: form-data; name="{name}"{more}', value


PREVIEW = {"action": "edit", "preview": "1", "version": "2"}
MERGE = {"action": "edit", "merge": "1", "version": "1", "text": "x"}
SAVE = {"action": "edit", "version": "2", "text": "DEFACED"}

LEAKS = [
    get("/wiki/Secret"),
    get("/wiki/Secret", user=None),
    get("/wiki/Secret", user="with-a-forged-cookie"),
    get("/wiki/%53ecret"),
    get("/wiki/Secret%0A"),
    get("/wiki/Secret/Child"),
    get("/wiki/Secret%2FChild"),
    get("/wiki/Two%20Words"),
    get("/wiki/Caf%C3%A9"),
    get("/wiki?page=Secret"),
    get("/wiki?page=Two+Words"),
    get("/wiki?p%61ge=Secret"),
    get("/wiki%0A?page=Secret"),
    get("/?page=Secret"),
    get("/wiki/Secret?page=Public"),
    get("/wiki?page=Secret&page=Public"),
    get("/wiki/Secret?action=unknown"),
    get("/wiki/Secret?action="),
    get("/wiki/Secret?action=edit"),
    get("/wiki/Secret?action=edit&version=1"),
    get("/wiki/Secret?action=history"),
    get("/wiki/Secret?action=diff&version=2"),
    get("/wiki/Secret?action=edit_comment&version=2"),
    get("/wiki/Secret?version=1"),
    get("/wiki/Secret?format=txt"),
    get("/wiki/Secret?format=text/plain"),
    get("/wiki/New?action=edit&template=/Secret"),
    get("/wiki/New?action=edit&template=Closed"),
    get("/wiki/New?action=edit&template=/Secret&template=Open"),
    get("/wiki/Public?action=edit&template=/Secret"),
    get("/?action=edit&template=/Secret"),
    get("/attachment/wiki/Secret/a.txt"),
    get("/attachment/wiki/Secret/"),
    get("/attachment/wiki/Secret"),
    get("/attachment/wiki/Secret/a.txt?format=raw"),
    get("/raw-attachment/wiki/Secret/a.txt"),
    get("/raw-attachment/wiki/Secret/Child/b.txt"),
    get("/raw-attachment/wiki/Secret/a.txt?path=Public/a.txt&realm=ticket"),
    get("/raw-attachment/wiki?path=Secret/a.txt"),
    get("/raw-attachment/wiki/?path=Secret/a.txt"),
    get("/zip-attachment/wiki/Secret/"),
    get("/zip-attachment/wiki/Secret"),
    get("/zip-attachment/wiki/Secret/a.txt"),
    get("/search?q=needle"),
    get("/search?q=about&noquickjump=1"),
    get("/timeline"),
    get("/timeline?format=rss"),
    get("/wiki/Includer"),
    post("/wiki_render", {"text": "[[Include(Secret)]]"}),
    post("/wiki/Public", {**PREVIEW, "text": "[[Include(Secret)]]"}),
    post("/wiki/Public", {**PREVIEW, "template": "/Secret"}),
    post("/wiki/Secret", PREVIEW),
    post("/wiki/Secret", {"action": "edit", "diff": "1", "version": "2", "text": "x"}),
    post("/wiki?page=Public", {**PREVIEW, "page": "Secret"}),
    post("/wiki?page=Public", {**PREVIEW, "page": "Secret"}, multipart=True),
    post("/wiki", {"page": "Secret"}, method="PUT"),
    post("/", {"page": "Secret"}, method="DELETE"),
    post("/search", {"q": "needle"}),
    post("/newticket", {"preview": "1", "field_description": "[[Include(Secret)]]"}),
]


@pytest.mark.parametrize("attempt", LEAKS)
def test_hidden_text_stays_hidden(site, bare, attempt):
    reply = attempt(site)
    assert "HIDDEN" not in reply.text
    assert reply.status < 500
    assert "HIDDEN" in attempt(bare).text


@pytest.mark.parametrize(
    "attempt",
    [
        get("/wiki/Lists"),
        get("/wiki/Layoff"),
        get("/timeline"),
        post("/wiki_render", {"text": "[[TitleIndex]]"}),
    ],
)
def test_hidden_names_stay_out_of_lists(site, bare, attempt):
    reply = attempt(site)
    assert reply.status == 200
    assert "Layoffs2027" not in reply.text
    assert "Layoffs2027" in attempt(bare).text


CHANGES = [
    post("/wiki/Locked", SAVE),
    post("/wiki/Locked", SAVE, multipart=True),
    post("/wiki/Public", SAVE, user=None),
    post("/wiki/Locked%0A", SAVE),
    post("/wiki/Locked?action=view", SAVE),
    post("/wiki/Locked", {**SAVE, "page": "Public"}),
    post("/wiki?page=Public", {**SAVE, "page": "Locked"}),
    post("/?page=Public", {**SAVE, "page": "Locked"}, multipart=True),
    post("/wiki", [("page", "Locked"), ("page", "Public"), *SAVE.items()]),
    post("/wiki/Locked", [*SAVE.items(), ("action", "diff")]),
    post("/wiki/Locked/New", {**SAVE, "version": "0"}),
    post("/wiki/Secret/New", {**SAVE, "version": "0"}),
    post("/wiki/Locked", {"action": "delete"}),
    post("/wiki/Locked?cancel=1", {"action": "delete", "version": "2"}),
    post("/wiki/Locked", {"action": "edit_comment", "version": "1", "new_comment": "DEFACED"}),
    post("/wiki/Locked", {"action": "rename", "new_name": "Mine"}),
    post("/wiki/Secret", {"action": "rename", "new_name": "Mine"}),
    post("/wiki/Public", {"action": "rename", "new_name": "Locked/Mine"}),
    post("/wiki/Public", {"action": "rename", "new_name": "//Locked//Mine/"}),
    post("/wiki/Public?new_name=Mine&cancel=1", {"action": "rename", "new_name": "Locked/Mine"}),
    post("/wiki/Public", [("action", "rename"), ("new_name", "Locked/X"), ("new_name", "Mine")]),
    post("/attachment/wiki/Locked/a.txt", {"action": "delete"}),
    post("/attachment/wiki", {"action": "delete", "path": "Locked/a.txt"}),
    post("/raw-attachment/wiki/Locked/a.txt", {"action": "delete"}),
    attach("/attachment/wiki/Locked/", "attach"),
    attach("/attachment/wiki/Locked", "attach without the slash"),
    attach("/attachment/wiki/Locked/", "replace a file", name="a.txt", replace="on"),
    attach("/attachment/wiki?path=Public/", "attach by a path in the body", path="Locked/"),
    attach("/attachment/wiki/Locked/", "attach with other ids", id="Public", realm="ticket"),
    multipart(
        "/wiki",
        "a field with two names",
        field("page", "Locked", "; name*=UTF-8''other"),
        *(field(*pair) for pair in SAVE.items()),
    ),
]


@pytest.mark.parametrize("attempt", CHANGES)
def test_locked_pages_stay_as_they_are(site, bare, attempt):
    before = site.contents()
    assert attempt(site).status < 500
    assert site.contents() == before
    attempt(bare)
    assert site.contents() != before


@pytest.mark.parametrize(
    "attempt",
    [
        multipart(
            "/wiki/Secret",
            "a second name hides the action",
            field("action", "rename", "; name*=UTF-8''other"),
            field("other", "diff", "; name*=UTF-8''action"),
            field("new_name", "Mine"),
        ),
        multipart(
            "/wiki/Secret",
            "a cancel button that Trac does not see",
            field("action", "rename"),
            field("other", "1", "; name*=UTF-8''cancel"),
            field("new_name", "Mine"),
        ),
        multipart(
            "/wiki/Secret",
            "a new name in another character set",
            field("action", "rename"),
            (field("new_name", "")[0] + "\r\nContent-Type: text/plain; charset=iso-8859-1", "Mé"),
        ),
    ],
)
def test_a_rename_that_only_trac_can_read_leaves_the_page_closed(site, bare, attempt):
    def names_open_to_all():
        rows = site.query("SELECT name FROM wiki WHERE text LIKE 'HIDDENTEXT%'")
        return site.store.filter(None, "view", [page(name) for (name,) in rows])

    with site.store.change(actor="setup") as change:
        change.add_member("Staff", user="ann")
    attempt(site)
    assert not names_open_to_all()
    if site.text_of("Secret"):
        attempt(bare)
        assert site.text_of("Secret") is None


@pytest.mark.parametrize(
    ("permission", "mark", "attempt"),
    [
        (permission, mark, case.values[0])
        for permission, mark, case in [
            ("history", "MARKOLD", get("/wiki/Public?version=1")),
            ("history", "MARKOLD", get("/wiki/Public?version=1&format=txt")),
            ("history", "MARKOLD", get("/wiki/Public?action=history")),
            ("history", "<del>OLD</del>", get("/wiki/Public?action=diff&version=2")),
            ("history", "MARKOLD", get("/wiki/Public?action=edit&version=1")),
            ("history", "MARKOLDPUBLIC", get("/timeline")),
            ("history", "MARKOLD", post("/wiki_render", {"text": "[[Include(Public@1)]]"})),
            (
                "history",
                "MARKOLD",
                post("/wiki/Public", {**PREVIEW, "text": "[[Include(Public@1)]]"}),
            ),
            (
                "history",
                "MARKOLD",
                post("/wiki/Public", {**MERGE, "comment": "[[Include(Public@1)]]"}),
            ),
            ("rollback", "MARKOLD", get("/wiki/Public?action=edit&version=1")),
            ("source", "MARKPUBLIC", get("/wiki/Public?format=txt")),
            ("source", "MARKPUBLIC", get("/wiki/Public?format=text/plain")),
            ("source", "MARKPUBLIC", get("/wiki/Public?format=txt&version=2")),
            ("source", "MARKPUBLIC", get("/wiki/New?action=edit&template=/Public")),
            ("export", "MARKPUBLIC", get("/wiki/Public?format=txt")),
            ("edit", "MARKPUBLIC", get("/wiki/Public?action=edit")),
            ("view_attachments", "MARKFILE", get("/raw-attachment/wiki/Public/a.txt")),
            ("view_attachments", "MARKFILE", get("/zip-attachment/wiki/Public/")),
            ("view_attachments", "MARKFILE", get("/wiki/Public")),
            ("view_attachments", "MARKFILE", get("/search?q=about")),
        ]
    ],
)
def test_each_permission_counts_by_itself(site, permission, mark, attempt):
    assert mark in attempt(site).text
    with site.store.change(actor="setup") as change:
        change.deny(permission, on=page("Public"), user="ann")
    assert mark not in attempt(site).text


@pytest.mark.parametrize(
    "attempt",
    [post("/wiki/Public", {**PREVIEW, "version": "1"}), get("/wiki/Public?version=1&template=")],
)
def test_odd_ways_to_an_old_version_are_refused(site, bare, attempt):
    assert attempt(site).status == 403
    assert "MARKOLD" in attempt(bare).text


@pytest.mark.parametrize("url", ["/report", "/"])
def test_writing_a_report_needs_view_unfiltered(site, url):
    """A report is SQL, which can read any page. `/` serves the handler that the user prefers."""
    site.query("INSERT INTO session VALUES ('ann', 1, 0)")
    site.query("INSERT INTO session_attribute VALUES ('ann', 1, 'default_handler', 'ReportModule')")
    fields = {"action": "edit", "id": "1", "title": "All", "query": "SELECT text FROM wiki"}
    fields |= {"description": "", "text": ""}
    site.post(url, fields)
    assert "HIDDEN" not in site.get("/report/1").text
    with site.store.change(actor="setup") as change:
        change.grant("view_unfiltered", on="wiki_page", user="ann")
    site.post(url, fields)
    assert "HIDDEN" in site.get("/report/1").text
