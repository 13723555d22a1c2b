"""The dictionary of types: it turns what callers write into the names that are stored."""

import json
from collections.abc import Iterable, Mapping, Sequence

from .decision import EVERY_PERMISSION, Rulebook
from .errors import InvalidName, UnknownName, UsageError
from .names import exact_name, fold_word, key_text, unknown
from .normalize import Normalize, Normalizer
from .roles import ACCESSES, Access, stored_role
from .scopes import Rows, Scope, Target
from .subjects import (
    BUILT_IN_GROUPS,
    VISITOR,
    Identity,
    NameWithGroups,
    Subject,
    User,
    UserLike,
    UserName,
)
from .types import CATEGORY, ObjectType, normalizer_of

USER_SPELLING, GROUP_SPELLING = "user", "group"


class Dictionary:
    rows: Rows | None = None  # Set by an application that tracks its models.

    def __init__(
        self,
        types: Iterable[ObjectType],
        normalize_user: Normalize | None = None,
        normalize_group: Normalize | None = None,
    ) -> None:
        self.types_by_name: dict[str, ObjectType] = {}
        for type in [types] if isinstance(types, ObjectType) else types:
            if not isinstance(type, ObjectType):
                raise UsageError(f"types= takes ObjectType instances, not {type!r}")
            if self.types_by_name.setdefault(type.name, type) is not type:
                raise UsageError(f"the type {type.name} is declared twice")
        if not self.types_by_name:
            raise UsageError("a store needs at least one type")
        self.types = tuple(self.types_by_name.values())
        self.first_type = self.types[0]
        self.rulebooks = {name: Rulebook(type) for name, type in self.types_by_name.items()}
        self.features = sorted({f for book in self.rulebooks.values() for f in book.features})
        self._user_normalizer = Normalizer(normalize_user) if normalize_user else None
        self._group_normalizer = Normalizer(normalize_group) if normalize_group else None

    @property
    def stored_names(self) -> set[str]:
        """Every name that a rule may have: permissions, roles, access and wildcards."""
        return {n for book in self.rulebooks.values() for n in (*book.everything, *book.shorthands)}

    def type(self, name: object) -> ObjectType:
        if isinstance(name, ObjectType):
            name = name.name
        elif isinstance(name, str) and name in self.types_by_name:
            return self.types_by_name[name]
        word = fold_word(name, "type")
        if word not in self.types_by_name:
            raise unknown("type", str(name), self.types_by_name)
        return self.types_by_name[word]

    def feature(self, name: str) -> str:
        word = fold_word(name, "feature")
        if word not in self.features:
            raise unknown("feature", name, self.features)
        return word

    def object_target(self, ref: object) -> Target:
        """Resolve `(type, id)`."""
        type_name, id = self._pair(ref)
        type = self.type(type_name)
        return Target(type, type.normalize_id(id))  # type: ignore[arg-type]  # It checks the id.

    def valid_target(self, type: str, id: str) -> Target | None:
        """None for a name that is no id, which no rule can be about."""
        try:
            return self.object_target((type, id))
        except InvalidName:
            return None

    def target(self, ref: object) -> Target:
        """Resolve `(type, id)`, or a bare type name for site-wide."""
        if isinstance(ref, str | ObjectType):
            return Target(self.type(ref), None)
        return self.object_target(ref)

    def scope(self, ref: object) -> Scope:
        """Resolve what `target` takes, or `("category", name)`."""
        if not isinstance(ref, str | ObjectType):
            kind, name = ref = self._pair(ref)
            if isinstance(kind, str) and fold_word(kind, "type") == CATEGORY:
                return Scope(CATEGORY, exact_name(name, "category name"))
        return self.target(ref).scope

    def permissions(self, scope: Scope, names: str | Iterable[str]) -> list[str]:
        """The stored, qualified names (`wiki_page.view`) of one or several permissions."""
        if isinstance(names, Mapping):  # {"edit": False} would name `edit`.
            raise UsageError("permissions are a name or a list of names, not a mapping")
        is_list = isinstance(names, Iterable) and not isinstance(names, str)
        listed: list[object] = list(names) if is_list else [names]
        if not listed:
            raise UsageError("the list of permissions is empty")
        return list(dict.fromkeys(self._permission(scope, name) for name in listed))

    def role(self, scope: Scope, name: object, *, declared: bool = True) -> str:
        """The stored name (`wiki_page.role:editor`) of `editor` or `wiki_page.editor`."""
        type_name, dot, bare = self._typed_name(scope, name, "role").rpartition(".")
        type, role = self.type(type_name if dot else scope.type), fold_word(bare, "role")
        if not scope.is_category and type.name != scope.type:
            raise UnknownName(f"{name!r} is no role of the type {scope.type}")
        if declared and role not in type.roles:
            none = "" if type.roles else ", which declares no roles"
            kind = " (it is a permission)" if role in type.permissions else ""
            raise unknown("role", bare, type.roles, f" for the type {type.name}{none or kind}")
        return stored_role(type.name, role)

    def access(self, name: object) -> Access:
        word = fold_word(name, "access").replace("_", "-")
        for access in ACCESSES:
            if word == access:
                return access
        raise unknown("access", str(name), ACCESSES)

    def require_somewhere(self, permission: str) -> None:
        """Raise unless some type has this permission."""
        errors = []
        for type in self.types:
            try:
                type.permission(permission)
                return
            except UnknownName as error:
                errors.append(error)
        raise errors[0]

    def every_permission(self, scope: Scope) -> str:
        """The stored name that restricts all permissions at a scope, later ones included."""
        return EVERY_PERMISSION if scope.is_category else self.rulebooks[scope.type].wildcard

    def _typed_name(self, scope: Scope, name: object, what: str) -> str:
        name = exact_name(name, f"{what} name", 511)
        if scope.is_category and "." not in name:
            raise UnknownName(
                f"on a category, name the {what} with its type; did you mean "
                f"{self.first_type.name + '.' + name!r}?"
            )
        return name

    def _permission(self, scope: Scope, name: object) -> str:
        name = self._typed_name(scope, name, "permission")
        type = self.type(name.rpartition(".")[0] if scope.is_category else scope.type)
        return f"{type.name}.{type.permission(name).name}"

    def user_name(self, name: object) -> str:
        normal = exact_name(key_text(name, "user name"), "user name")
        if self._user_normalizer:
            return exact_name(self._user_normalizer(normal), "normalised user name")
        return normal

    def group_name(self, name: object) -> str:
        normal = exact_name(name, "group name")
        if self._group_normalizer and normal not in BUILT_IN_GROUPS:
            return exact_name(self._group_normalizer(normal), "normalised group name")
        return normal

    def identity(self, user: UserLike) -> Identity:
        name = user.name if isinstance(user, User) else user
        groups = user.groups if isinstance(user, (User, NameWithGroups)) else ()
        if name is None or name == "":
            return VISITOR
        return Identity(self.user_name(name), self._directory_groups(groups) if groups else ())

    def _directory_groups(self, names: Iterable[str]) -> tuple[str, ...]:
        """No spelling makes a directory's group a built-in one."""
        normal = dict.fromkeys(map(self.group_name, names))
        return tuple(name for name in normal if name not in BUILT_IN_GROUPS)

    def subject(self, user: UserName | None, group: str | None) -> Subject:
        if (user is None) == (group is None):
            raise UsageError("name exactly one of user= and group=")
        if group is not None:
            return Subject("group", self.group_name(group))
        return Subject("user", self.user_name(user.name if isinstance(user, User) else user))

    def spellings(self) -> dict[str, str]:
        """How users, groups and each type's ids are spelled, as the database records it."""

        def record(separator: str | None, normalizer: Normalizer | None) -> str:
            steps = normalizer.fingerprint if normalizer else []
            return json.dumps({"separator": separator, "normalize": steps}, sort_keys=True)

        return {
            USER_SPELLING: record(None, self._user_normalizer),
            GROUP_SPELLING: record(None, self._group_normalizer),
            **{
                f"type:{n}": record(t.separator, normalizer_of(t))
                for n, t in self.types_by_name.items()
            },
        }

    def _pair(self, ref: object) -> Sequence[object]:
        if isinstance(ref, tuple | Sequence) and not isinstance(ref, str | bytes) and len(ref) == 2:
            return ref
        if self.rows and (of_row := self.rows.ref(ref)):
            return of_row
        rows = ", or a row of a tracked model" if self.rows else ""
        raise InvalidName(
            f"an object is a pair such as ('wiki_page', 'Home'){rows}, not {ref!r:.80}"
        )
