from tests.cli.conftest import no_progress, office  # noqa: F401
