"""The results as Markdown tables."""

NAMES = {
    **{"sqlite": "SQLite", "postgresql": "PostgreSQL", "mariadb": "MariaDB", "floor": "the floor"},
    **{"ours": "perm-middleware", "guardian": "django-guardian", "casbin": "pycasbin"},
}
_WORK = {
    "perms": "All permissions on one page",
    "many": "All permissions on 100 pages",
    "first": "The first 50 viewable pages by name",
    "later": "50 viewable pages from a random name on",
}
# Times faster than django-guardian, and times the floor.
_PERMS_TARGETS = {"sqlite": (15, 2.5), "postgresql": (8, 3.5)}


def headline_size(sizes):
    return min(sizes, key=lambda pages: abs(int(pages) - 100_000))


def duration(microseconds):
    if microseconds < 1000:
        return f"{microseconds:.0f} µs"
    return f"{microseconds / 1e3:.1f} ms" if microseconds < 1e6 else f"{microseconds / 1e6:.1f} s"


def markdown(results):
    sections = {"Targets": _table(["work", "measured", "target", ""], _targets(results))}
    for work, title in _WORK.items():
        headings = ["database", "pages", "contender", "median", "p99", "statements", "ratio"]
        memory = ["memory"] * (work == "perms")
        sections[title] = _table(headings + memory, _timings(results, work))
    headings = ["database", "layer", "requests/s", "errors", "changes", "stale answers"]
    sections["Under load"] = _table(headings, _loads(results))
    return "\n".join(f"## {title}\n\n{table}" for title, table in sections.items())


def _table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _timings(results, work):
    for backend, result in results.items():
        for pages, size in result["sizes"].items():
            for who, each in size[work].items():
                ratio = each["median"] / size[work]["ours"]["median"]
                row = [NAMES[backend], f"{int(pages):,}", NAMES[who], duration(each["median"])]
                row += [duration(each["p99"]), each["statements"], f"{ratio:.2f}"]
                if work == "perms":
                    row.append(f"{size['memory'][who]:.0f} MB" if who in size["memory"] else "")
                yield row


def _ratio(what, figures, top, bottom, *, at_most=None, at_least=None):
    above, below = figures[top]["median"], figures[bottom]["median"]
    ratio = above / below
    is_met = ratio <= at_most if at_most else ratio >= at_least
    measured = f"{ratio:.2f} ({duration(above)} / {duration(below)})"
    target = f"at most {at_most}" if at_most else f"at least {at_least}"
    return what, measured, target, "met" if is_met else "**missed**"


def _targets(results):
    for backend, result in results.items():
        name, sizes = NAMES[backend], result["sizes"]
        size = sizes[headline_size(sizes)]
        if backend in _PERMS_TARGETS:
            faster, slower = _PERMS_TARGETS[backend]
            what = f"{name}: django-guardian / `perms()`"
            yield _ratio(what, size["perms"], "guardian", "ours", at_least=faster)
            yield _ratio(
                f"{name}: `perms()` / floor", size["perms"], "ours", "floor", at_most=slower
            )
            for work, call in (("many", "perms_many"), ("first", "where")):
                what = f"{name}: `{call}` / django-guardian"
                yield _ratio(what, size[work], "ours", "guardian", at_most=1)
        if "middleware" in result:
            yield _ratio(
                "Middleware / bare Flask", result["middleware"], "ours", "flask", at_most=1
            )
        if "growth" in result:
            for work, call, limit in (("perms", "`perms()`", 1.5), ("count", "`where` count", 12)):
                what = f"{name}: growth of {call}"
                yield _ratio(what, result["growth"][work], "large", "small", at_most=limit)
            small, large = (each["memory"]["ours"] for each in list(sizes.values())[-2:])
            is_met = "met" if large < small + 1 else "**missed**"
            yield (
                f"{name}: growth of the process",
                f"{small:.1f} to {large:.1f} MB",
                "under 1 MB",
                is_met,
            )


def _loads(results):
    for backend, result in results.items():
        for layer, run in result["load"].items():
            stale = f"{run['stale']} of {run['after_revocation']}"
            rate = f"{run['per_second']:.0f}"
            yield NAMES[backend], layer, rate, run["errors"], run["changes"], stale
