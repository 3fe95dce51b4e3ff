"""A module's tests can be found by its name."""

from tests.support.processes import ROOT


def test_every_test_file_of_a_package_is_named_after_a_module_or_its_folder():
    strays = []
    for package in "app", "jitney", "solvers", "workers":
        for test in (ROOT / "tests" / package).rglob("test_*.py"):
            folder, name = ROOT / test.parent.relative_to(ROOT / "tests"), test.stem.removeprefix("test_")
            is_of_pages = (folder / "static").is_dir()  # the web pages have no modules of Python
            if not (is_of_pages or (folder / f"{name}.py").is_file() or (folder.is_dir() and folder.name == name)):
                strays.append(str(test.relative_to(ROOT)))
    assert strays == []
