"""The routes that `init --app` writes: one for each endpoint, and all of them closed."""

import re
from collections.abc import Iterator, Sequence
from inspect import signature

from ..policy.toml_text import quoted
from ..wsgi.refusals import printable
from ..wsgi.routing.router import Endpoint, Router
from .view_hints import warnings_about

_INTRODUCTION = """\
# The wiki's endpoints. Each is closed until you replace its refuse line with what it needs.
# If it shows a page:
#   require = "view"          # or "source", "history", "export"
# If it saves one:
#   require = "edit"
#   if_missing = "create"     # needs [files], or an `exists` function
# If it deletes one, even by a GET:
#   require = "remove"
# If it renames one, with the new name in the field `to`; a form that also saves requires "edit":
#   require = "rename"
#   also = [{ require = "create", id = "param:to", new_name = true, optional = true }]
# If it lists or searches pages, and reads their files for that, which [files] filters:
#   require = []
# If it lists or searches them in any other way:
#   require = "view_unfiltered"
#   site = true
# If it touches no page, like styles and signing in:
#   public = true
#
# `id` says where the request names its page: "path:ARGUMENT", "query:NAME" or "body:NAME".
# Those below are guesses, so check them. Routes that need the same can be joined:
# endpoint = ["show", "raw"].
"""
WARNING = "# Warning:"
# The likeliest first.
_PAGE_WORDS = ("page", "title", "slug", "name", "path", "url", "id")
_OTHER_THINGS = re.compile(r"file|user|tag|token|query|term|^q$|^rev|version", re.IGNORECASE)


def draft_routes(router: Router) -> str:
    endpoints = router.endpoints()
    by_name: dict[str, list[Endpoint]] = {}
    for each in endpoints:
        is_shared = any(map(each.is_namesake_of, endpoints))
        by_name.setdefault(str(each.alias) if is_shared else each.name, []).append(each)
    tables = ["\n".join(_table(name, rules)) + "\n" for name, rules in by_name.items()]
    return "\n".join([_INTRODUCTION, *tables])


def _table(name: str, rules: Sequence[Endpoint]) -> Iterator[str]:
    for rule in rules:
        yield printable(f"# {', '.join(rule.methods) or 'Any method:'} {rule.rule}")
    sources = _id_sources(rules)
    warnings = [each for rule in rules for each in warnings_about(rule.view)]
    if sources and any(_is_number(rule, sources[0].removeprefix("path:")) for rule in rules):
        warnings.append("This `id` is a number. If pages go by name, it needs a `resolve`.")
    for warning in dict.fromkeys(warnings):
        yield printable(f"{WARNING} {warning}")
    yield "[[route]]"
    yield f"endpoint = {quoted(name)}"
    if sources:
        listed = ", ".join(map(quoted, sources))
        yield f"id = {listed}" if len(sources) == 1 else f"id = [{listed}]"
    yield "refuse = true"


def _is_number(rule: Endpoint, argument: str) -> bool:
    """As Flask and Django write it, or as Bottle does."""
    name = re.escape(argument)
    return bool(re.search(rf"<int(\(.*?\))?:{name}>|<{name}:int>", rule.rule))


def _id_sources(rules: Sequence[Endpoint]) -> list[str]:
    """Nothing where it would be a toss-up, since a wrong id checks another page."""
    arguments = dict.fromkeys(each for rule in rules for each in rule.arguments)
    likely = [each for each in arguments if not _OTHER_THINGS.search(each)]
    if len(likely) > 1:
        fitting = ([each for each in likely if word in each.lower()] for word in _PAGE_WORDS)
        likely = next(filter(None, fitting), [])
    if len(likely) != 1:
        return []
    defaults = {_default(rule, likely[0]) for rule in rules if likely[0] not in rule.arguments}
    fallback = defaults.pop() if len(defaults) == 1 else None
    return [f"path:{likely[0]}", *([f"const:{fallback}"] if fallback else [])]


def _default(rule: Endpoint, argument: str) -> str | None:
    """That of the view's own parameter, as in `def show(name="Home")`."""
    try:
        default = signature(rule.view).parameters[argument].default
    except (KeyError, TypeError, ValueError):
        return None
    return default if isinstance(default, str) else None
