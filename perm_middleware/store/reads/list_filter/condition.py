"""The condition as SQLAlchemy sees it, and the steps that need no rule."""

from functools import lru_cache
from typing import Any, ClassVar

from sqlalchemy import Alias, BigInteger, Boolean, ColumnElement, Select, String, Table, bindparam
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement
from sqlalchemy.sql.visitors import InternalTraversal

from ....core import expiry
from ....core.dictionary import GROUP_SPELLING, USER_SPELLING, Dictionary
from ....core.errors import UsageError
from ....core.names import MAX_ID_LENGTH, MAX_LEVELS
from ....core.subjects import Identity
from ....core.types import ObjectType
from ...database.schema import SUBJECT_KEY, VERSION_TABLE, VERSIONS
from .. import sql
from . import by_row, by_sets
from .columns import as_bytes, concat, id_column
from .shape import Shape, length, quoted, separators_in


class Permitted(FunctionElement[bool]):
    """Its arguments are those of `_ARGUMENTS`, so that SQLAlchemy can cache and alias it."""

    type = Boolean()
    name = "permitted"
    inherit_cache = True
    _is_implicitly_boolean = True
    _traverse_internals: ClassVar[Any] = [  # type: ignore[misc]
        *FunctionElement._traverse_internals,
        ("shape", InternalTraversal.dp_plain_obj),
    ]

    def __init__(self, shape: Shape, *arguments: Any) -> None:
        self.shape = shape
        super().__init__(*arguments)


_SPELLINGS = ("id_spelling", "user_spelling", "group_spelling")
_ARGUMENTS = ("column", "user", "groups", "now", "separator", *_SPELLINGS)


def permitted(
    family: str,
    dictionary: Dictionary,
    identity: Identity,
    permission: str,
    type: ObjectType,
    column: Any,
    normalized: bool,
) -> ColumnElement[bool]:
    book = dictionary.rulebooks[type.name]
    qualified = book.qualified[type.permission(permission).name]
    column, kind = id_column(column)
    if type.normalize and not normalized:
        raise UsageError(
            f"{type.name} normalises its ids, which SQL cannot repeat: keep "
            "`type.normalize_id(id)` in a column, and pass that column with normalized=True"
        )
    shape = Shape(
        sql.UserShape.of(identity),
        kind,
        type.name,
        type.separator,
        tuple(map(book.names_covering, dict.fromkeys(filter(None, (qualified, book.gate))))),
        book.names_covering(book.admin) if book.admin else None,
        tuple(book.features_of(qualified)),
        tuple(book.features_of(book.gate)),
    )
    spellings = dictionary.spellings()
    return Permitted(
        shape,
        column,
        bindparam(None, f"user:{identity.name or ''}", SUBJECT_KEY),
        bindparam(None, sql.user_parameters(family, identity).get("groups", ""), String),
        # Read at each execution: the condition may be kept and used again.
        bindparam(None, type_=BigInteger, callable_=expiry.now),
        bindparam(None, type.separator or "", String),
        *(bindparam(None, spellings[name], String) for name in _spelled(type.name)),
    )


def _spelled(type_name: str) -> tuple[str, ...]:
    return f"type:{type_name}", USER_SPELLING, GROUP_SPELLING


@compiles(Permitted)
def _compile(element: Permitted, compiler: SQLCompiler, **options: Any) -> str:
    # `str(condition)` compiles for no database in particular.
    name = "sqlite" if compiler.dialect.name == "default" else compiler.dialect.name
    arguments = [compiler.process(each.self_group(), **options) for each in element.clauses]
    values = dict(zip(_ARGUMENTS, arguments, strict=True))
    if (table := _table_read_whole(compiler)) is not None:
        values["is_large"] = by_sets.is_large(compiler.preparer.format_table(table))
    return _template(sql.family_of(name), element.shape, table is not None).format(**values)


def _table_read_whole(compiler: SQLCompiler) -> Table | None:
    """The query's one table, if nothing but the filter narrows it. This decides speed alone."""
    queries = [entry["selectable"] for entry in compiler.stack]
    filters = []
    for query in queries:
        # SQLAlchemy has no public way to ask for a limit.
        if not isinstance(query, Select) or query._has_row_limiting_clause:
            return None
        if query.whereclause is not None:
            filters.append(query.whereclause)
    if len(filters) != 1 or not _is_the_filter(filters[0]):
        return None
    tables = [
        each.element if isinstance(each, Alias) else each
        for each in compiler.stack[-1]["asfrom_froms"]
    ]
    return tables[0] if len(tables) == 1 and isinstance(tables[0], Table) else None


def _is_the_filter(clause: Any) -> bool:
    while not isinstance(clause, Permitted) and hasattr(clause, "element"):
        clause = clause.element  # In brackets, or negated.
    return isinstance(clause, Permitted)


@lru_cache(maxsize=1024)
def _template(family: str, shape: Shape, for_every_row: bool) -> str:
    spelled_otherwise = " OR ".join(
        f"(perms_t.name = '{name}' AND perms_t.recorded <> {{{argument}}})"
        for name, argument in zip(_spelled(shape.type), _SPELLINGS, strict=True)
    )
    # A CASE, so that the order holds and the result is never NULL, even under NOT.
    return f"""(CASE
WHEN EXISTS (SELECT 1 FROM perms_spelling perms_t WHERE {spelled_otherwise}) THEN 1 = 0
WHEN EXISTS (SELECT 1 FROM {VERSION_TABLE} WHERE version_num <> '{VERSIONS[-1]}') THEN 1 = 0
WHEN {_any_off(shape.features)} THEN 1 = 0
WHEN {{column}} IS NULL OR {_is_no_id(family, shape)} THEN 1 = 0
WHEN {sql.is_admin(family, shape.user)} THEN 1 = 1
WHEN {_any_off(shape.gate_features)} THEN 1 = 0
ELSE {(by_sets if for_every_row else by_row).verdict(family, shape)} END)"""


def _any_off(features: tuple[str, ...]) -> str:
    query = f"SELECT 1 FROM perms_feature_off perms_f WHERE perms_f.name IN ({quoted(features)})"
    return f"EXISTS ({query})" if features else "1 = 0"


def _is_no_id(family: str, shape: Shape) -> str:
    """What `normalize_id` would refuse belongs to nobody."""
    text, find = shape.id(family), "STRPOS" if family == "postgresql" else "INSTR"
    faults, excesses = [], [f"{length(family, text)} > {MAX_ID_LENGTH}"]
    if family != "postgresql":
        faults.append(f"INSTR({as_bytes(family, text)}, X'00') > 0")
    if shape.separator:
        doubled = concat(family, "{separator}", "{separator}")
        enclosed = concat(family, "{separator}", text, "{separator}")
        faults.append(f"{find}({enclosed}, {doubled}) > 0")  # Also finds the empty id.
        excesses.append(f"{separators_in(family, text)} >= {MAX_LEVELS}")
    else:
        faults.append(f"{length(family, text)} = 0")
    # Bytes are quicker to count than characters or separators.
    is_long = f"{'LENGTH' if family == 'sqlite' else 'OCTET_LENGTH'}({text}) > {2 * MAX_LEVELS}"
    return " OR ".join([*faults, f"({is_long} AND ({' OR '.join(excesses)}))"])
