from tests.support.pages import _town, town  # noqa: F401 - fixtures
