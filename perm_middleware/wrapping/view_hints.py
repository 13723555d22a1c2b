"""Signs in a view's code that it can get at a page past both the routes and [files].

They are hints for the site's owner, and prove nothing.
"""

import dis
import inspect
import re
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType

_CACHE = re.compile(r"(?<!no_)cache(?!_?control)|memoi[sz]e", re.IGNORECASE)
_RAW_ADDRESS = {"REQUEST_URI", "RAW_URI"}
_PROGRAMS = {"subprocess", "Popen", "popen", "check_output"}


def cache_of(view: object) -> str | None:
    """The name of one that it seems to use."""
    named = (word for word in _words(view) if word.isidentifier() and _CACHE.search(word))
    kept = (n for each in _reached(view) if isinstance(each, FunctionType) for n in _kept(each))
    return min(named, default=None) or min(kept, default=None)


def warnings_about(view: object) -> list[str]:
    words = set(_words(view))
    warnings = []
    if cache := cache_of(view):
        warnings.append(
            f"It seems to use a cache ({cache}), which can hand one user's page to another. "
            'Name it under [files]: cache = "folder" or cache = "module:name".'
        )
    if words & _RAW_ADDRESS:
        warnings.append(
            "It reads the raw address. If it finds its page there, use `path` and `raw` "
            "in place of `endpoint`."
        )
    if words & _PROGRAMS:
        warnings.append("It seems to run a program, whose reading [files] cannot check.")
    return warnings


def _words(view: object) -> Iterator[str]:
    for each in _reached(view):
        yield from _names(each.__code__) if isinstance(each, FunctionType) else [each]


def _kept(function: FunctionType) -> Iterator[str]:
    """The globals that it sets, and those that are dictionaries which start out empty."""
    steps = dis.get_instructions(function)
    yield from (step.argval for step in steps if step.opname == "STORE_GLOBAL")
    for name in function.__globals__.keys() & set(_names(function.__code__)):
        found = function.__globals__[name]
        if issubclass(type(found), dict) and not found:
            yield name


def _reached(view: object) -> Iterator[FunctionType | str]:
    """The functions of its own package that a view refers to, and "lru_cache" for each such."""
    view = getattr(view, "view_class", view)
    home = _package(view)
    waiting, seen = [view], {}
    while waiting:
        each = waiting.pop()
        if id(each) in seen:
            continue
        seen[id(each)] = each  # Kept, so that no other object gets its id.
        if type(each) is MethodType:
            each = each.__func__
        # Statically, since a proxy such as Flask's `request` raises outside a request.
        if inspect.getattr_static(each, "cache_clear", None):
            yield "lru_cache"
        if wrapped := inspect.getattr_static(each, "__wrapped__", None):
            waiting.append(wrapped)
        if not issubclass(type(each), FunctionType | type) or _package(each) != home:
            continue
        if isinstance(each, FunctionType):
            yield each
            waiting += _referred_to(each, set(_names(each.__code__)), home)
        else:
            waiting += vars(each).values()


def _package(thing: object) -> str:
    return str(getattr(thing, "__module__", "")).partition(".")[0]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names + code.co_freevars
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
        elif isinstance(constant, str) and constant in _RAW_ADDRESS:
            yield constant


def _referred_to(function: FunctionType, names: set[str], home: str) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # Not assigned yet.
            continue
    for name in names & function.__globals__.keys():
        found = function.__globals__[name]
        yield found
        if type(found) is ModuleType and found.__name__.partition(".")[0] == home:
            yield from (vars(found)[each] for each in names & vars(found).keys())
