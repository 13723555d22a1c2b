"""A short load run, judged by its answers and not by its speed."""

from . import load


def test_no_worker_gives_a_stale_answer(database_url):
    result = load.run(database_url, 2)
    assert (result["errors"], result["stale"]) == (0, 0)
    assert result["changes"] >= 4


def test_the_run_notices_an_app_that_ignores_revocations(tmp_path):
    result = load.run(f"sqlite:///{tmp_path}/wiki.db", 2, f"{__package__}.unguarded:create_app()")
    assert result["errors"] == 0
    assert result["stale"] == result["after_revocation"] > 0
