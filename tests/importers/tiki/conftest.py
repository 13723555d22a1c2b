import itertools

import pytest

from perm_middleware.core.evaluator import Evaluator
from perm_middleware.importers.tiki.mapping import convert
from perm_middleware.importers.tiki.tables import read_tables


class Result:
    def __init__(self, imported):
        self.dictionary, self.rule_set, self.report = imported
        self.text = "\n".join(self.report.lines())

    def held(self, user, page, at=None):
        """Bare names. `at` is a Unix time."""
        evaluator = Evaluator(
            self.dictionary, self.rule_set, None if at is None else at * 1_000_000
        )
        target = self.dictionary.target(("wiki page", page))
        subjects = evaluator.subjects_of(self.dictionary.identity(user))
        held = evaluator.rules_for(target).held(subjects.keys())
        return {name.partition(".")[2] for name in held}

    def noted(self, section, words):
        """The names in the one note of a section that has these words."""
        [note] = [note for note in getattr(self.report, section) if words in note.text]
        return note.names


@pytest.fixture
def imported(tmp_path):
    """Saves a `TikiSite` in SQLite, and imports it."""
    numbers = itertools.count()

    def run(site, **options):
        url = site.save(f"sqlite:///{tmp_path}/tiki{next(numbers)}.db")
        return Result(convert(read_tables(url), **options))

    return run
