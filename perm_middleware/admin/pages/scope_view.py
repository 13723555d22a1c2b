"""What the Share page and the grid of one scope both start from."""

from collections.abc import Collection
from typing import Any, NamedTuple

from ...core.evaluator import Evaluator
from ...core.scopes import Scope
from ...core.types import CATEGORY, ObjectType
from ...effects.holders import level_keys_at
from ...store.reads.listings import require_declared
from ..request_state import RequestState
from ..suggestions import Missing


class ScopeView(NamedTuple):
    scope: Scope
    type: ObjectType  # A category is shown for one type at a time.
    levels: list[Scope]
    evaluator: Evaluator
    managed: set[Scope]  # Of the levels and their categories.
    missing: Missing | None

    @property
    def values(self) -> dict[str, Any]:
        """For `heading.html`."""
        return {**self._asdict(), "ancestors": self.levels[:0:-1]}


def scope_view(state: RequestState, users: Collection[str] | None = ()) -> ScopeView:
    scope, dictionary = state.managed_scope(), state.dictionary
    require_declared(state.connection, scope)
    asked = state.request.args.get("type") or dictionary.first_type
    type = dictionary.type(asked if scope.is_category else scope.type)
    keys = level_keys_at(type, scope)
    levels, evaluator = list(map(Scope.from_key, keys)), state.evaluator(keys, users)
    categories = [Scope(CATEGORY, name) for name in evaluator.rule_set.categories]
    managed = set(state.authority.managed([*levels, *categories]))
    return ScopeView(scope, type, levels, evaluator, managed, state.missing_object(scope))
