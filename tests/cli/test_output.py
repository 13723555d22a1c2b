import json
import queue
import sys

from perm_middleware.cli import output

HOSTILE = "a\x1b[2J\nDone: \u202eb\x9b"


def test_names_cannot_steer_the_terminal(office):
    changes = [
        ["--actor", HOSTILE, "group", "add", HOSTILE],
        ["group", "add-member", HOSTILE, "--user", HOSTILE],
        ["grant", "view", "--on", HOSTILE, "--group", HOSTILE],
    ]
    questions = ["log", "rules", "group list", "user list", ["who-can", "view", "--on", HOSTILE]]
    for line in (*changes, *questions):
        printed = office(line)
        assert r"a\x1b[2J\nDone: \u202eb\x9b" in printed
        assert all(each.isprintable() for each in printed.split("\n"))
    assert office.error(["--" + HOSTILE]).isprintable()
    listed = office("user list --json")
    assert listed.isascii()
    assert json.loads(listed)[0]["name"] == HOSTILE


def test_a_table_lines_up_and_shows_outer_spaces(capsys):
    rows = [("会議", 1, None), ("e\u0301", 2, None), ("a ", 3, None)]
    output.print_table(["name", "n", "unused"], rows, empty="")
    assert capsys.readouterr().out.splitlines() == [
        "NAME  N",
        "会議  1",
        "e\u0301     2",
        "'a '  3",
    ]


class Screen:
    def __init__(self):
        self.written = queue.Queue()

    def write(self, text):
        self.written.put(text)

    def flush(self):
        pass

    def isatty(self):
        return True


def test_progress_shows_before_the_first_report_and_is_wiped(monkeypatch):
    screen = Screen()
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(output, "QUIET_SECONDS", 0)
    with output.progress("Working") as report:
        assert screen.written.get(timeout=60) == "\rWorking..."
        report(1000, 2000)
        assert screen.written.get(timeout=60) == "\rWorking: 1,000 of 2,000"
    assert screen.written.get_nowait() == "\r" + " " * 23 + "\r"


def test_quick_work_shows_no_progress(capsys):
    with output.progress("Working") as report:
        report(1, 2)
    assert capsys.readouterr() == ("", "")
