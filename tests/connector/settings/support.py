import pytest

from connector.base.errors import InputError
from connector.settings_file import load_settings

JIRA = '[jira]\nurl = "https://jira.example.com/"\nproject = "APP"\n'
TOKEN = "a-long-token-0123456789-abcdefghij"


def load(folder, content, **options):
    path = folder / "valueplan.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(path, **options)


def refusal(folder, content):
    with pytest.raises(InputError) as raised:
        load(folder, content)
    return str(raised.value).replace(f"{folder}/", "")
