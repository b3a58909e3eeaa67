import json
from pathlib import Path

from connector.base.values import SCHWARTZ_CATEGORIES, SCHWARTZ_VALUES, category_of


def test_58_values_in_ten_categories():
    assert (len(set(SCHWARTZ_VALUES)), len(SCHWARTZ_CATEGORIES)) == (58, 10)


def test_any_spelling_finds_the_category():
    assert category_of("Social Justice") == category_of("social_justice") == "universalism"
    assert category_of("fairness") is None


def test_they_agree_with_the_reference_list(reference_data):
    listed = json.loads((reference_data / "facts" / "schwartz.json").read_text(encoding="utf-8"))[
        "values"
    ]
    assert {value["id"]: value["category"] for value in listed} == {
        name: category_of(name) for name in SCHWARTZ_VALUES
    }


def test_the_docs_list_them_all():
    page = (Path(__file__).parents[3] / "docs/annotating.md").read_text(encoding="utf-8")
    for category, values in SCHWARTZ_CATEGORIES.items():
        assert f"| {category.capitalize()} | {', '.join(values).replace('-', ' ')} |" in page
