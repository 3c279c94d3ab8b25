import sys
from importlib import import_module

import pytest

from resamp.lazy_imports import defer_package_body, when_imported


@pytest.fixture(autouse=True)
def package(tmp_path, monkeypatch):
    (tmp_path / "slow").mkdir()
    (tmp_path / "slow/__init__.py").write_text("from . import part\nversion = part.limit + 1")
    (tmp_path / "slow/part.py").write_text("limit = 1")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    yield
    for name in ("slow", "slow.part"):
        sys.modules.pop(name, None)


def double(module):
    module.limit *= 2


def test_a_module_is_adjusted_once_and_before_its_importer_sees_it():
    when_imported("slow.part", double)
    when_imported("slow.part", double)
    assert "slow" not in sys.modules
    assert import_module("slow").version == 3


def test_a_loaded_module_is_adjusted_at_once():
    part = import_module("slow.part")
    when_imported("slow.part", double)
    assert part.limit == 2


def test_a_deferred_body_runs_only_when_one_of_its_names_is_needed():
    defer_package_body("slow")
    assert import_module("slow.part").limit == 1
    slow = import_module("slow")
    assert "version" not in vars(slow)
    assert slow.version == 2
    assert not hasattr(slow, "other")
