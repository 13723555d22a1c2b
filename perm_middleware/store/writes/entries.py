"""Changes to rules, restrictions, the categories of objects, and features."""

from collections.abc import Iterable, Mapping
from itertools import product

from sqlalchemy import bindparam, select

from ...core import expiry
from ...core.decision import ALLOW, DENY, EFFECT_NAMES, EVERY_PERMISSION, RESTRICT
from ...core.errors import UsageError
from ...core.scopes import Scope
from ...core.subjects import Subject
from ..database.schema import NO_SUBJECT, feature_off, level, rule
from .undo_journal import PRESENT, Fact
from .writer import Writer

_OF_SUBJECT = (rule.c.scope_id == bindparam("at"), rule.c.subject_id == bindparam("who"))
_SELECT = select(rule.c.permission, rule.c.effect, rule.c.expires).where(*_OF_SUBJECT)
_DELETE = rule.delete().where(
    *_OF_SUBJECT, rule.c.permission == bindparam("what"), rule.c.effect == bindparam("how")
)

# What one subject has at one scope: (permission, effect) -> expiry.
Held = dict[tuple[str, int], int]


def held(writer: Writer, scope: Scope, who: Subject | None) -> Held:
    """With no subject, the restrictions."""
    scope_id, subject_id = writer.find(scope), writer.find(who) if who else NO_SUBJECT
    if scope_id is None or subject_id is None:
        return {}
    rows = writer.rows(_SELECT, at=scope_id, who=subject_id)
    return {(permission, effect): expires for permission, effect, expires in rows}


def put(
    writer: Writer,
    scope: Scope,
    who: Subject | None,
    wanted: Mapping[tuple[str, int], int | None],
) -> bool:
    """Give these entries this expiry, or with None remove them. Says whether anything changed."""
    writer.find_declared(scope)  # Both are checked before either gets a row.
    if who:
        writer.find_declared(who)
    old = held(writer, scope, who)
    changes = {key: expires for key, expires in wanted.items() if old.get(key) != expires}
    if not changes:
        return False
    subject_id, scope_id = writer.ensure(who) if who else NO_SUBJECT, writer.ensure(scope)
    if stale := changes.keys() & old.keys():
        where = {"at": scope_id, "who": subject_id}
        writer.execute(_DELETE, [{**where, "what": name, "how": how} for name, how in stale])
    row = {"scope_id": scope_id, "subject_id": subject_id}
    fresh = [
        {**row, "permission": permission, "effect": effect, "expires": expires}
        for (permission, effect), expires in changes.items()
        if expires is not None
    ]
    writer.insert(rule, fresh)
    for key, expires in changes.items():
        writer.journal.note(Fact("entry", key[0], scope, who, key[1]), old.get(key), expires)
    if not fresh:
        writer.prune_scopes([scope_id])
        if who and who.kind == "user":
            writer.prune_users([subject_id])
    return True


def _restrictions(permissions: Iterable[str]) -> Held:
    return {(permission, RESTRICT): expiry.NEVER for permission in permissions}


def add_rule(
    writer: Writer, action: str, scope: Scope, who: Subject, permissions: list[str], expires: int
) -> None:
    """`action` is "grant", "share" or "deny"."""
    effect = DENY if action == "deny" else ALLOW
    changed = put(writer, scope, who, {(name, effect): expires for name in permissions})
    if action == "grant" and scope.id is not None:
        changed |= put(writer, scope, None, _restrictions(permissions))
    if changed:
        writer.record(action, scope, who, permissions=permissions, until=expiry.to_text(expires))


def revoke(writer: Writer, scope: Scope, who: Subject, permissions: list[str]) -> None:
    if put(writer, scope, who, dict.fromkeys(product(permissions, (ALLOW, DENY)))):
        writer.record("revoke", scope, who, permissions=permissions)


def remove_rules(
    writer: Writer, scope: Scope, who: Subject, permissions: list[str], effect: int
) -> None:
    """Only allows, or only denies. `permissions` are stored names, maybe undeclared ones."""
    if put(writer, scope, who, dict.fromkeys(product(permissions, [effect]))):
        writer.record("revoke", scope, who, permissions=permissions, effect=EFFECT_NAMES[effect])


def _require_inheriting(scope: Scope) -> None:
    if scope.id is None:
        raise UsageError("site-wide rules inherit from nothing: name an object or a category")


def restrict(writer: Writer, scope: Scope, permissions: list[str]) -> None:
    _require_inheriting(scope)
    if put(writer, scope, None, _restrictions(permissions)):
        writer.record("restrict", scope, permissions=permissions)


def inherit(writer: Writer, scope: Scope, permissions: list[str] | None) -> None:
    _require_inheriting(scope)
    old = held(writer, scope, None)
    kept = [] if permissions is None else _without(writer, {name for name, _ in old}, permissions)
    if put(writer, scope, None, {**dict.fromkeys(old), **_restrictions(kept)}):
        writer.record("inherit", scope, permissions=permissions)


def _without(writer: Writer, restricted: set[str], lifted: list[str]) -> list[str]:
    """Spell out a wildcard or access that covers a lifted permission: all else stays closed."""
    if EVERY_PERMISSION in restricted:
        # The database knows types that this store may not.
        types = [key[5:] for key in writer.recorded_spellings() if key.startswith("type:")]
        restricted = restricted - {EVERY_PERMISSION} | {f"{name}.*" for name in types}
    for name in lifted:
        book = writer.dictionary.rulebooks[name.partition(".")[0]]
        for covering in restricted.intersection(book.names_covering(name)):
            restricted = restricted - {covering} | book.spelled_out(covering)
    return sorted(restricted.difference(lifted))


def add_category(writer: Writer, category: Scope) -> None:
    if writer.find(category) is None:
        writer.create([category])
        writer.journal.note(Fact("category", str(category.id)), None, PRESENT)
        writer.record("add_category", category)


def categorize(writer: Writer, page: Scope, category: Scope) -> None:
    link = {"source_id": writer.ensure(category), "scope_id": writer.ensure(page)}
    if not writer.rows(select(level.c.scope_id).filter_by(**link)):
        writer.insert(level, [link])
        writer.journal.note(Fact("categorized", str(category.id), page), None, PRESENT)
        writer.record("categorize", page, category=category.id)


def uncategorize(writer: Writer, page: Scope, category: Scope) -> None:
    category_id, scope_id = writer.ensure(category), writer.find(page)
    unlink = level.delete().filter_by(scope_id=scope_id, source_id=category_id)
    if scope_id is not None and writer.execute(unlink).rowcount:
        writer.prune_scopes([scope_id])
        writer.journal.note(Fact("categorized", str(category.id), page), PRESENT, None)
        writer.record("uncategorize", page, category=category.id)


def set_feature(writer: Writer, name: str, enabled: bool) -> None:
    is_off = bool(writer.rows(select(feature_off).filter_by(name=name)))
    if is_off != enabled:
        return
    if enabled:
        writer.execute(feature_off.delete().filter_by(name=name))
    else:
        writer.insert(feature_off, [{"name": name}])
    values = (PRESENT, None) if enabled else (None, PRESENT)
    writer.journal.note(Fact("feature_off", name), *values)
    writer.record("set_feature", feature=name, enabled=enabled)
