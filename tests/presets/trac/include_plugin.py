"""A Trac plugin for the test site. Like the usual include plugins, it asks Trac's policies."""

from trac.wiki.formatter import format_to_html
from trac.wiki.macros import WikiMacroBase
from trac.wiki.model import WikiPage


class IncludeMacro(WikiMacroBase):
    def expand_macro(self, formatter, name, content):
        page_name, _, version = content.partition("@")
        page = WikiPage(self.env, page_name, version or None)
        if "WIKI_VIEW" not in formatter.perm(page.resource):
            return ""
        return format_to_html(self.env, formatter.context, page.text)
