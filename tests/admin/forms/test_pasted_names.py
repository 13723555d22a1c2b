"""Lists of names, as they come from a keyboard, a spreadsheet or a mail program."""

import pytest

from perm_middleware import UsageError
from perm_middleware.admin.forms.pasted_names import MOST_NAMES, read_names

KNOWN = {"bob", "eve", "ann@x.example", "cn=Lee,o=x", "odd "}.__contains__


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("kim", ["kim"]),
        ("Kim Lee", ["Kim Lee"]),
        ("kim, lee;bob,, kim", ["kim", "lee", "bob"]),
        ("\ufeffkim\r\n\r\n lee\u00a0\r\n", ["kim", "lee"]),
        ("bob, kim\neve, lee", ["bob", "kim", "eve", "lee"]),
        ("bob\teve\tkim", ["bob", "eve", "kim"]),
        ("kim\t\nlee\t\n", ["kim", "lee"]),
        ("cn=Lee,o=x", ["cn=Lee,o=x"]),
        ("cn=Lee,o=x\nbob", ["cn=Lee,o=x", "bob"]),
        ("odd ", ["odd "]),
        ('"Lee, Kim", O\'Neil', ["Lee, Kim", "O'Neil"]),
        ("a@x.example, b@x.example,\n c@x.example", ["a@x.example", "b@x.example", "c@x.example"]),
        ('To: "Lee, Kim" <k@x.example>,\n Ann <ann@x.example>', ["k@x.example", "ann@x.example"]),
        ("Lee, Kim <k@x.example>; Doe, Jo <j@x.example>", ["k@x.example", "j@x.example"]),
        (" ,\n", []),
        ("a@x.example b@x.example", ["a@x.example", "b@x.example"]),
        ('A <a@x.example> "B <c@x.example>" <b@x.example>', ["a@x.example", "b@x.example"]),
        ('"eve@x.example" <k@x.example>', ["k@x.example"]),
        ("eve@x.example <k@x.example>", ["k@x.example"]),
    ],
)
def test_lists_that_need_no_guess(text, names):
    assert read_names(text, KNOWN, KNOWN) == (names, [])


@pytest.mark.parametrize(
    ("text", "names", "note"),
    [
        ("Bob B <Bob@x.example>", ["bob"], "'Bob@x.example' is taken as 'bob'"),
        ("User name\nkim\nlee", ["kim", "lee"], "'User name' is taken as a heading"),
        ("Name\tLogin\nBob B\tbob\nKim L\tkim\n", ["bob", "kim"], "column 2"),
        ("Kim\tk@x.example\tSales", ["k@x.example"], "column 2"),
        ('Name,Email\n"Lee, K",k@x.example\nJo,j@x.example', ["k@x.example", "j@x.example"], "2"),
        ("bob;b@x.example\neve;e@x.example", ["bob", "eve"], "column 1"),
        ("Bob\tbob\nKim\t\n", ["bob"], "left out: 1"),
        ("User\tManager\nkim\tbob\nlee\teve", ["kim", "lee"], "column 1"),
        ("Login,Department\nkim,Sales\nlee,Support", ["kim", "lee"], "column 1"),
    ],
)
def test_each_guess_is_told(text, names, note):
    found = read_names(text, KNOWN, KNOWN)
    assert found.names == names
    assert note in " ".join(found.notes)


def test_a_column_of_departments_is_no_list_of_groups():
    def is_known(name):
        return KNOWN(name) or name in ("Sales", "Admins")

    assert read_names("bob,Sales\nkim,Admins", is_known, KNOWN).names == ["bob", "kim"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Kim\tSales\nLee\tSales", "paste only the one with the user names"),
        ("kim\tbob\nlee\tbob", "paste only the one with the user names"),
        ("kim\tbob\neve\tann@x.example", "paste only the one with the user names"),
        ("\n".join(f"u{n}" for n in range(MOST_NAMES + 1)), "the limit is 1,000"),
        ("a," + "x" * 200_000, "cannot be read"),
    ],
    ids=["columns", "one manager", "managers", "many", "long"],
)
def test_a_list_that_cannot_be_read_is_refused(text, message):
    with pytest.raises(UsageError, match=message):
        read_names(text, KNOWN, KNOWN)
