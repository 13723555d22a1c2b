"""Makes up URLs that reach an endpoint."""

import re
from collections.abc import Mapping
from itertools import islice, product
from typing import NamedTuple
from urllib.parse import quote

from ...wsgi.routing.made_up_environ import made_up_environ
from ...wsgi.routing.router import Dispatch, Endpoint, Router

# Something for each usual kind of variable.
_UUID = "00000000-0000-4000-8000-000000000000"
_FILLERS = ("Sample", "1", "sample", "Sample/", "sample.txt", "1.5", "2000", "01", "a" * 40, _UUID)
_MOST_TRIES = 3000


class Example(NamedTuple):
    url: str  # Percent-encoded.
    values: Mapping[str, str]  # What stands in the place of each variable.
    dispatch: Dispatch


def example(
    router: Router, endpoint: Endpoint, values: Mapping[str, str] = {}, method: str | None = None
) -> Example | None:
    """A URL with these values, and the other variables filled in; None if the router has none.

    example(router, endpoint, {"name": "Secret"}).url
    """
    method = method or next(iter(endpoint.methods), "GET")
    choices = [
        [values[name], f"{values[name]}/"] if name in values else _fillers(endpoint.rule, name)
        for name in endpoint.variables
    ]
    for chosen in islice(product(*choices), _MOST_TRIES):
        filled = dict(zip(endpoint.variables, chosen, strict=True))
        url = quote(endpoint.path(filled), safe="/+@:,;=!$&'()*")
        found = router.dispatch(made_up_environ(method, url, host=router.host))
        if found and found.endpoint == endpoint.name:
            return Example(url, filled, found)
    return None


def _fillers(rule: str, name: str) -> list[str]:
    """The likeliest first, or a rule with several variables would use up the tries."""
    found = re.search(rf"<([^<>]*):{name}>|<{name}:([^<>]*)>|\(\?P<{name}>([^)]*)", rule)
    kind = next(filter(None, found.groups()), "") if found else ""
    likely: list[str] = []
    if "uuid" in kind:
        likely = [_UUID]
    elif kind.startswith("any(") or re.fullmatch(r"(re:)?[\w|.-]+\|[\w.-]+", kind):
        likely = re.findall(r"[\w.-]+", re.sub(r"^any\(|^re:", "", kind))
    elif re.match(r"int\b|(re:)?(\\d|\[0-9\])", kind):
        likely = ["1"]
    return list(dict.fromkeys((*likely, *_FILLERS, *re.findall(r"[\w.-]+", rule))))
