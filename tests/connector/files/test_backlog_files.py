import json

import pytest

from planner import RelativeFloor, backlog_from_dict
from tests.connector.files.support import load, refusal

CONTENT = {
    "format": 1,
    "budget": 8,
    "floors": {"privacy": 2},
    "harm_limits": {"privacy": 6},
    "issues": [
        {
            "key": "A-1",
            "title": "Café: 2,5, True −",
            "cost": 2.5,
            "proposed": True,
            "values": {"privacy": -4},
        },
        {"key": "A-2", "cost": 3, "values": {"social justice": 1}},
    ],
}
TEXT = json.dumps(CONTENT, indent=2, ensure_ascii=False)
FORMS = {
    **{name: TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")},
    "crlf": TEXT.replace("\n", "\r\n"),
    "copied from a page": "```json\n" + TEXT.replace("  ", "\u00a0 ").replace("-4", "−4") + "\n```",
    "decimal comma": TEXT.replace("2.5", "2,5"),
    "number as text": TEXT.replace("2.5", '"2,5"'),
    "another case": TEXT.replace("true", "True")
    .replace('"budget"', '"Budget "')
    .replace("privacy", "Privacy"),
}


def read(folder, content=TEXT, **options):
    return load(folder, content, **{"name": "backlog.json", "budget": None, **options})


@pytest.mark.parametrize("form", FORMS)
def test_the_same_file_as_people_save_it(tmp_path, form):
    result = read(tmp_path, FORMS[form])
    assert (result.backlog, result.all_notices) == (backlog_from_dict(CONTENT), ())
    assert result.sources["A-1"] == {"cost": "the backlog file", "privacy": "the backlog file"}


def test_content_tells_the_kind_of_file(tmp_path):
    assert read(tmp_path, name="backlog.csv").backlog.budget == 8
    assert read(tmp_path, "key,cost\nA,1", budget=2).inside == ("A",)


def test_flags_beat_settings_which_beat_the_file(tmp_path):
    settings = 'budget = 9\n[values.privacy]\nfloor = "50%"\nharm_limit = 1'
    result = read(tmp_path, settings=settings, budget=10)
    backlog = result.backlog
    assert (backlog.budget, backlog.floors, backlog.harm_limits) == (
        10,
        {"privacy": RelativeFloor(50)},
        {"privacy": 1},
    )
    assert [warning.rpartition(": ")[2] for warning in map(str, result.all_notices)] == [
        "10, not 9.",
        "10, not 8.",
        "50%, not 2.",
        "1, not 6.",
    ]
    assert read(tmp_path, settings="budget = 0").backlog.budget == 0


@pytest.mark.parametrize(
    ("settings", "floors"),
    [
        (None, {"privacy": 2}),
        ("[values.privacy]\n[values.fairness]", {"privacy": 2}),
        ("[values.privacy]\nfloor = false", {}),
        ("[values.social_justice]", {"privacy": 2, "social justice": 0}),
    ],
)
def test_a_default_floor_yields_to_the_files(tmp_path, settings, floors):
    assert read(tmp_path, settings=settings).backlog.floors == floors


def test_a_flag_supplies_a_missing_budget(tmp_path):
    text = '{"issues": [{"key": "A", "cost": 1}]}'
    assert "budget: it is missing" in refusal(tmp_path, text, budget=None)
    result = read(tmp_path, text, budget=3)
    assert (result.backlog.budget, result.all_notices) == (3, ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("2.5", "NaN"), "backlog.json: issue A-1, cost: nan is not a finite number"),
        (TEXT.replace("-4", "-Infinity"), "not a finite number"),
        (TEXT.replace("2.5", "1e999"), "beyond the limit"),
        (TEXT.replace("2.5", "1e" + "9" * 30), "beyond the limit"),
        (TEXT.replace("2.5", "9" * 100_000), "beyond the limit"),
        (TEXT.replace("2.5", "1,200"), "no thousands separator"),
        (TEXT.replace('"cost": 3', '"cost": 3, "cost": 4'), 'issue A-2: "cost" is given twice'),
        (TEXT.replace("A-2", "A-1"), "the key is used 2 times"),
        (
            TEXT.replace('"cost": 3', '"cost": 3, "requires": ["A-9"]'),
            '"A-9" is not in the backlog',
        ),
        (TEXT.replace(": 6", ": 6,"), "Remove the comma"),
        (TEXT.replace('"format"', "'format'"), "line 2, column 3: not valid JSON"),
        ("// draft\n" + TEXT, "JSON has no comments"),
        (TEXT[:-5], "ends too early"),
        ('{"format": 1, "status": "optimal", "selected": []}', "a plan, not a backlog"),
        ('{"issues": [{"key": "A-1", "fields": {}}]}', "a reply from a tracker's API"),
        ("[]", "write an object"),
    ],
    ids=range(16),
)
def test_refusals_give_place_and_cause(tmp_path, content, message):
    assert message in refusal(tmp_path, content, name="backlog.json")


@pytest.mark.parametrize(
    ("content", "budget"),
    [(TEXT, 8), ('{"issues": []}', 0), ("key,cost,wealth\nA,1,1", 0)],
    ids=range(3),
)
def test_a_command_that_needs_no_budget_overrides_none(tmp_path, content, budget):
    result = read(tmp_path, content, needs_budget=False)
    assert (result.backlog.budget, result.all_notices) == (budget, ())


def test_a_score_that_a_slip_puts_out_of_its_floors_reach_is_a_warning(tmp_path):
    issues = [
        {"key": "A", "cost": 1, "values": {"welth": 3, "privcy": -4, "privacy": 1, "health": 1}}
    ]
    result = load(
        tmp_path, json.dumps(CONTENT | {"issues": issues}), name="backlog.json", budget=None
    )
    assert sorted(warning.partition(" count")[0] for warning in map(str, result.all_notices)) == [
        '"privcy" and "privacy"',
        '"welth" and "wealth"',
    ]
