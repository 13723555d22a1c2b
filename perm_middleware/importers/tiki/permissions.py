"""Tiki's wiki permissions and preferences, and the type that stands for them."""

import json
from collections.abc import Sequence

from ...core.types import ObjectType, Permission

PREFIX = "tiki_p_"
PAGE_TYPE = "wiki page"
SITE_ADMIN, WIKI_ADMIN = "admin", "admin_wiki"
WIKI_FEATURE, CATEGORIES_FEATURE = "feature_wiki", "feature_categories"

# Tiki's name without its prefix: the preference that switches it, and a description.
PERMISSIONS = {
    "view": (WIKI_FEATURE, "Read the page"),
    "edit": (WIKI_FEATURE, "Change the page's text"),
    "edit_inline": (WIKI_FEATURE, "Change the text in place"),
    "minor": ("wiki_edit_minor", "Mark an edit as minor"),
    "remove": (WIKI_FEATURE, "Delete the page"),
    "rename": (WIKI_FEATURE, "Give the page another name"),
    "rollback": (WIKI_FEATURE, "Bring back an earlier version"),
    "lock": ("feature_wiki_usrlock", "Lock the page against edits"),
    "wiki_view_history": ("feature_history", "Read earlier versions"),
    "wiki_view_source": ("feature_source", "Read the page's markup"),
    "export_wiki": ("feature_wiki_export", "Download the page"),
    "upload_picture": ("feature_wiki_pictures", "Add pictures"),
    "wiki_view_attachments": ("feature_wiki_attachments", "Download attached files"),
    "wiki_attach_files": ("feature_wiki_attachments", "Attach files"),
    "wiki_admin_attachments": ("feature_wiki_attachments", "Manage attached files"),
    "wiki_view_comments": ("feature_wiki_comments", "Read comments"),
    "wiki_view_ratings": ("feature_wiki_ratings", "See ratings"),
    "wiki_vote_ratings": ("feature_wiki_ratings", "Rate the page"),
    "wiki_admin_ratings": ("feature_wiki_ratings", "Manage ratings"),
    "wiki_view_latest": ("flaggedrev_approval", "Read versions that await approval"),
    "wiki_approve": ("flaggedrev_approval", "Approve a version"),
    "wiki_view_ref": (WIKI_FEATURE, "See the page named in lists and feeds"),
    "wiki_view_similar": ("feature_likePages", "List pages with similar names"),
    "view_backlink": ("feature_backlinks", "List pages that link here"),
    "page_contribution_view": ("feature_page_contribution", "See who wrote which part"),
    "use_references": ("feature_references", "Cite library references"),
    "edit_references": ("feature_references", "Change library references"),
    "edit_copyrights": ("wiki_feature_copyrights", "Change copyright notices"),
    "edit_dynvar": (WIKI_FEATURE, "Change dynamic variables"),
    "use_as_template": (WIKI_FEATURE, "Use the page as a template"),
    "assign_perm_wiki_page": (WIKI_FEATURE, "Set the page's permissions in Tiki"),
    WIKI_ADMIN: (WIKI_FEATURE, "Do everything to the page, and manage its rules"),
}
# A site-wide rule for one of these counts on every page, whatever the page's own rules.
GLOBAL_SCOPE = frozenset({"edit_dynvar", "wiki_admin_ratings", "page_contribution_view"})

FEATURES = sorted({feature for feature, _ in PERMISSIONS.values()})
ON_BY_DEFAULT = frozenset(
    {WIKI_FEATURE, "feature_history", "feature_source", "feature_wiki_pictures"}
)
# Preferences by which Tiki gives or refuses access outside its permission tables.
UNMATCHED_PREFERENCES = {
    "site_closed": "Tiki has closed the whole site; opening it here WIDENS access",
    "wiki_creator_admin": "Tiki makes a page's creator its admin; here creators get nothing",
    "auth_token_access": "Tiki lets the holder of a token in; here tokens give nothing",
    "feature_intertiki": "Tiki gives groups to users of other Tiki sites; here they have none",
}
PREFERENCES = (*FEATURES, CATEGORIES_FEATURE, *UNMATCHED_PREFERENCES)


def page_type(normalize: Sequence[str]) -> ObjectType:
    """No gate and no separator: in Tiki `edit` does not need `view`, nor is `A/B` inside `A`."""
    permissions = [
        Permission(
            name,
            description,
            feature=None if feature == WIKI_FEATURE else feature,
            aliases=[PREFIX + name],
        )
        for name, (feature, description) in PERMISSIONS.items()
    ]
    return ObjectType(
        PAGE_TYPE, permissions, admin=WIKI_ADMIN, feature=WIKI_FEATURE, normalize=normalize
    )


def config_text(type: ObjectType) -> str:
    """A perms.toml that declares the type. Its values are ASCII, for which JSON is TOML too."""
    lines = [
        "# Written by perm-middleware import-tiki. The groups and rules are in policy.toml.",
        'database = "sqlite:///perms.db"',
        "",
        "[[type]]",
        f"name = {json.dumps(PAGE_TYPE)}",
        *_settings(admin=type.admin, feature=type.feature, normalize=type.normalize),
        "",
        "[type.permissions]",
    ]
    for name, each in type.permissions.items():
        about = _settings(description=each.description, feature=each.feature, aliases=each.aliases)
        lines.append(f"{name} = {{ {', '.join(about)} }}")
    return "\n".join(lines) + "\n"


def _settings(**values: object) -> list[str]:
    return [f"{key} = {json.dumps(value)}" for key, value in values.items() if value]
