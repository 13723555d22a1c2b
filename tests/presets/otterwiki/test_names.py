"""The preset's id is the name of the file that the wiki opens."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from perm_middleware.core.errors import InvalidName

pytestmark = pytest.mark.wiki

PIECES = [
    *"aB/ -_.?$!|#\\*",
    *(
        ".md",
        ".MD",
        "．ｍｄ",
        "／",
        "－",
        "\u00a0",
        "\u2003",
        "…",
        "\u0301",
        "É",
        "ß",
        "İ",
        "Σ",
        "ﬁ",
    ),
]
# Without control characters, which the middleware refuses before they can be part of an id.
NAMES = st.lists(
    st.sampled_from(PIECES) | st.characters(exclude_categories=["Cc", "Cs"]), max_size=10
).map("".join)


def file_of(name):
    from otterwiki.helper import get_filename
    from otterwiki.util import sanitize_pagename

    return get_filename(sanitize_pagename(name, handle_md=True))


@pytest.fixture
def normalize(config):
    return config.store.types["wiki_page"].normalize_id


@settings(max_examples=400)
@given(name=NAMES)
def test_an_id_is_the_wikis_file_or_is_refused_for_a_reason(normalize, name):
    file = file_of(name)
    try:
        id = normalize(name)
    except InvalidName:
        stem = file.removesuffix(".md")
        assert not stem or file_of(stem) != file
    else:
        assert id + ".md" == file


def test_a_name_that_the_wiki_itself_reads_in_two_ways_is_refused(outsider):
    assert outsider.post("/ -Secret/save", content="text").status_code == 400
