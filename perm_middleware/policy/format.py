"""What the writer and the reader of a policy file agree on."""

from dataclasses import dataclass, field
from typing import Literal

from ..core.decision import ALLOW, DENY

VERSION = 1

RULE_KEYS = {"allow": ALLOW, "deny": DENY}
MEMBER_KEYS: dict[str, Literal["user", "group"]] = {"groups": "group", "users": "user"}

# For each value of `memberships`, the kinds of member that the file answers for.
MANAGED_KINDS: dict[str, tuple[str, ...]] = {
    "managed": ("group", "user"),
    "nesting-only": ("group",),
    "unmanaged": (),
}

# A pipe that garbles these letters has garbled names too, and a garbled deny denies nothing.
ENCODING_CHECK = "é✓"


@dataclass
class Undeclared:
    """Names that a database holds though the dictionary lacks them. They are copied as they are."""

    types: set[str] = field(default_factory=set)
    permissions: set[str] = field(default_factory=set)  # Qualified.
    features: set[str] = field(default_factory=set)
