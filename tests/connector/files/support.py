import csv
import io
from decimal import Decimal

import pytest

from connector.base.errors import InputError
from connector.files import load_backlog
from connector.settings_file import load_settings


def load(
    folder, content, *, name="backlog.csv", settings=None, budget=10, warn=lambda _: None, **options
):
    """`settings` is the text of a settings file."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if settings is not None:
        (folder / "valueplan.toml").write_text(settings, encoding="utf-8")
        settings = load_settings(folder / "valueplan.toml")
    return load_backlog(
        path, settings, budget=None if budget is None else Decimal(budget), warn=warn, **options
    )


def refusal(folder, content, **options):
    with pytest.raises(InputError) as raised:
        load(folder, content, **options)
    return str(raised.value).replace(f"{folder}/", "")


def as_csv(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return out.getvalue()


def warned(result, words):
    return any(words in warning for warning in map(str, result.all_notices))
