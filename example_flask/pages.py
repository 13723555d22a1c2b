"""Reading a page, and commenting on it."""

from functools import partial
from io import BytesIO
from urllib.parse import urlencode

from flask import Blueprint, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import select

from perm_middleware.flask import perms, require

from .database import db, find_page, page_or_404, viewable
from .includes import page_html
from .inputs import MAX_COMMENT, Mistake, typed
from .models import Comment, Page

blueprint = Blueprint("pages", __name__)

MAX_SUBPAGES = 100


@blueprint.get("/", defaults={"name": "Home"})
@require("view", "wiki_page", id="name")
def home(name: str) -> ResponseReturnValue:
    return _page_view(name)


@blueprint.get("/wiki/<path:name>")
@require("view", "wiki_page", id="name")
def show(name: str) -> ResponseReturnValue:
    return _page_view(name)


@blueprint.get("/source/<path:name>")
@require("source", "wiki_page", id="name")
def source(name: str) -> ResponseReturnValue:
    return render_template("source.html", name=name, page=page_or_404(name))


@blueprint.get("/export/<path:name>")
@require("export", "wiki_page", id="name")
def export(name: str) -> ResponseReturnValue:
    content = BytesIO(page_or_404(name).text.encode())
    file_name = name.replace("/", " - ") + ".md"
    return send_file(content, "text/markdown", as_attachment=True, download_name=file_name)


@blueprint.post("/comment/<path:name>")
@require("comment", "wiki_page", id="name")
def comment(name: str) -> ResponseReturnValue:
    page = page_or_404(name)
    try:
        if not (text := typed("comment", MAX_COMMENT).strip()):
            raise Mistake("The comment is empty.")
    except Mistake as mistake:
        return _page_view(name, mistake)
    db.add(Comment(page_id=page.id, text=text, author=perms.user or "a visitor"))
    db.commit()
    return redirect(url_for(".show", name=name, _anchor="comments"), 303)


def _page_view(name: str, mistake: Mistake | None = None) -> tuple[str, int]:
    page = find_page(name)
    # Filtered before the limit, or hidden pages would crowd out open ones, and could be counted.
    children = select(Page.name).where(Page.parent == name, viewable()).order_by(Page.name)
    subpages = db.scalars(children.limit(MAX_SUBPAGES + 1)).all()
    render = partial(render_template, name=name, subpages=subpages, max_subpages=MAX_SUBPAGES)
    if page is None:
        return render("missing.html"), 404
    html = page_html(name, page.text)
    status = mistake.status if mistake else 200
    return render("page.html", page=page, html=html, mistake=mistake), status


@blueprint.app_template_global()
def menu() -> list[str]:
    """Every entry. The template drops those that the user may not open."""
    names = db.scalars(select(Page.name).where(Page.in_menu))
    return sorted(names, key=lambda name: (name != "Home", name.casefold()))


@blueprint.app_template_global()
def admin_url(name: str | None = None) -> str:
    path = f"/object?{urlencode({'type': 'wiki_page', 'id': name})}" if name else "/"
    return f"{request.script_root}/admin{path}"
