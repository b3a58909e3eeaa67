from connector.base.errors import InputError, Place, Problem
from connector.base.notices import Notice, joined


def test_a_flag_stands_for_its_setting_and_users_text_is_left_alone():
    version = Place("release", "version", "valueplan.toml")
    error = InputError(Problem(version, ': no "[release] version:". See ', Place("jira", "url")))
    assert str(error).startswith("valueplan.toml: [release] version: no")
    error.naming({Place("release", "version"): "--release"})
    assert error.problems == ('--release: no "[release] version:". See [jira] url',)


def test_only_notices_about_issues_are_joined():
    notices = [Notice("Odd.", "A-1"), "a.csv: Empty.", Notice("Odd.", "A-2"), "b.csv: Empty."]
    assert joined(notices, most_keys=8) == ["A-1 and A-2: Odd.", "a.csv: Empty.", "b.csv: Empty."]
