"""docs/settings.md and the example files stay true to the schema."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import get_args

import pytest

from connector.settings import TrackerSettings
from connector.settings.schema import file_schema
from connector.settings.types import SettingsTable
from connector.settings_file import load_settings
from connector.trackers.registry import tracker_tables
from tests.connector.settings.support import load

ROOT = Path(__file__).parents[3]
SCHEMA = file_schema(tracker_tables())
SHARED = "In either tracker's table"


def documented():
    """The last cell, the default, of each setting's row, by heading and name."""
    rows = {}
    for section in (ROOT / "docs/settings.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        heading = section.partition("\n")[0].strip("`[]").removesuffix(".NAME")
        for names, default in re.findall(
            r"^\| (`[a-z_`, ]+`) \|.*\| (.*) \|$", section, re.MULTILINE
        ):
            rows |= {(heading, name): default for name in re.findall(r"\w+", names)}
    return rows


def in_schema(model=SCHEMA, heading="Top level"):
    defaults = {}
    for name, field in model.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        if tables := [
            kind for kind in kinds if isinstance(kind, type) and issubclass(kind, SettingsTable)
        ]:
            defaults |= in_schema(tables[0], name)
        elif name not in ("token", "priorities"):
            shared = name != "url" and name in TrackerSettings.model_fields
            defaults[SHARED if shared else heading, name] = field.default
    return defaults


def test_every_setting_is_documented_under_its_table_and_no_other_is():
    assert documented().keys() == in_schema().keys()


def test_the_documented_defaults_are_the_real_ones():
    written = documented()
    for place, default in in_schema().items():
        if place == ("write", "max_dropped"):
            assert written[place] == f'`"{default:.0%}"`'
        elif isinstance(default, int | float | Decimal | str) and default != "":
            assert tomllib.loads(f"default = {written[place].strip('`')}")["default"] == default, (
                place
            )
        elif isinstance(default, tuple) and default:
            assert tuple(written[place].split(", ")) == default


@pytest.mark.parametrize("tracker", ["jira", "gitlab"])
def test_the_example_loads_with_and_without_its_commented_out_settings(tmp_path, tracker):
    path = ROOT / "config" / f"{tracker}.toml"
    settings = load_settings(path, warn=pytest.fail)
    assert (settings.tracker.table, settings.budget) == (tracker, 40)
    everything = re.sub(
        r"^# (\w+ = |\[[\w.]+\])", r"\1", path.read_text(encoding="utf-8"), flags=re.MULTILINE
    )
    assert load(tmp_path, everything).tracker.token_file.name == f"{tracker}-token"


def test_the_documented_variables_take_effect(tmp_path, monkeypatch):
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"^export (\w+)='?(.*?)'?$", page, re.MULTILINE):
        monkeypatch.setenv(name, content)
    settings = load_settings(ROOT / "config/jira.toml", warn=pytest.fail)
    assert (settings.budget, str(settings.values["privacy"].floor)) == (35, "60%")
    assert (settings.tracker.former_accounts, settings.priorities) == (
        ("old-bot", "older-bot"),
        {"Must have": 20},
    )
