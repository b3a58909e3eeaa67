import pytest
from hypothesis import given
from hypothesis import strategies as st

from connector.scoring.passages import passages_of


@pytest.mark.parametrize(
    ("description", "expected"),
    [
        ("One thing, e.g. this. Another!", ["One thing, e.g. this.", "Another!"]),
        ("Before\n{code:java}\nsecret()\n{code}\nAfter", ["Before", "After"]),
        ("Before\n```\nsecret()\n```\n<!-- template: security -->After", ["Before", "After"]),
        ("* **valueplan:** privacy -3\n/label ~security\nProse", ["Prose"]),
        (
            "h2. Goal\n- [ ] See [the _plan_](https://example.com) ![shot](a.png)",
            ["Goal", "See the plan"],
        ),
        ("Ask [~accountid:42] about user_name &amp; {{email}}", ["Ask about user_name & email"]),
        ("Boom\n  at com.acme.Auth.check(Auth.java:1)\n12345", ["Boom"]),
        ("Red \x1b[31m\u202etext", ["Red [31mtext"]),
        ("删除数据。导出数据。", ["删除数据。", "导出数据。"]),
    ],
)
def test_only_prose_is_kept(description, expected):
    assert list(passages_of("Title", description)) == ["Title", *expected]


@given(
    st.text(),
    st.lists(st.sampled_from([*"[]()!|{}<>*_`#\\\n .a", "{code}", "word " * 90])).map("".join),
)
def test_any_text_gives_few_short_lines(title, description):
    passages = passages_of(title, description * 50)
    assert len(passages) <= 40
    assert all(0 < len(passage) <= 280 and "\n" not in passage for passage in passages)
