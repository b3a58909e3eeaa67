"""Records what a release writes and offers.

Run it in a checkout of that release, so that its code is imported:

PYTHONPATH=. python PATH/TO/recording.py FOLDER
"""

import dataclasses
import inspect
import json
import sys
import tomllib
from enum import Enum
from pathlib import Path
from tempfile import TemporaryDirectory

from typer.main import get_command

import planner
from connector.cli import build_app
from tests.contract.stories import FLAVOURS, Story, label
from tests.support import cli

TRACKERS = {"jira": FLAVOURS["jira-cloud"], "gitlab": FLAVOURS["gitlab-premium"]}
URL = "https://tracker.example.com"  # stands for the fake's address, whose port changes


class Scene(Story):
    """Issues in several states and with every kind of link, for a budget of 14."""

    def __init__(self, fake):
        super().__init__(fake)
        self.fake = fake

        def add(title, points, line, *labels):
            labels = [label(fake, word) for word in labels]
            return fake.add_issue(
                title, points=points, description=f"valueplan: {line}", labels=labels
            )

        self.ads = add("Ads from *partners* [beta]", 2, "wealth 12, fairness -1")
        add("Appeal a decision", 1, "wealth 1, fairness 2", "pinned")
        add("Sell location history", 3, "wealth 30, privacy -20")
        add("Dark patterns", 1, "wealth 50", "excluded")
        fake.block(
            self.export, add("Export to Word", 8, f"wealth 2\nvalueplan: conflicts with {self.ads}")
        )
        fake.finish(add("Audit log", 1, "wealth 2, security 3", "proposed"))
        fake.start(add("Faster start", 1, "wealth 3", "proposed"))

    def rescore(self):
        """The ads lose their harm and their place, so their comment is resolved and the proposal
        moves.
        """
        self.fake.edit(self.ads, description="valueplan: wealth 1")


def library():
    """One line for each thing that a program may rely on."""
    for name in planner.__all__:
        thing = getattr(planner, name)
        if not callable(thing):
            yield f"{name} = {thing!r}"
        elif not inspect.isclass(thing):
            yield from _signature(name, thing)
        elif issubclass(thing, Enum):
            yield from (f"{name}.{member.name} = {member.value!r}" for member in thing)
        else:
            yield from _signature(name, thing)
            fields = (
                [field.name for field in dataclasses.fields(thing)]
                if dataclasses.is_dataclass(thing)
                else []
            )
            for member in sorted({*fields, *dir(thing)} - {*dir(Exception)}):
                if member.startswith("_"):
                    continue
                if inspect.isfunction(method := getattr(thing, member, None)):
                    yield from _signature(f"{name}.{member}", method)
                else:
                    yield f"{name}.{member}"


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield (
        f"{name} requires ({', '.join(one.name for one in parameters if one.default is one.empty)})"
    )
    for position, one in enumerate(parameters):
        place = "by keyword" if one.kind is one.KEYWORD_ONLY else f"at {position}"
        default = f"={one.default}" if isinstance(one.default, int | float | str | None) else ""
        yield f"{name} takes {one.name}{default} {place}"


def commands():
    """One line for each thing that a script may rely on."""
    root = get_command(build_app())
    for name, command in {"valueplan": root, **root.commands}.items():
        yield f"{name} requires ({', '.join(one.name for one in command.params if one.required)})"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        yield from (
            f"{name} takes {one.metavar} at {position}" for position, one in enumerate(arguments)
        )
        for one in command.params:
            if one not in arguments:
                value = "" if one.is_flag else " with values" if one.multiple else " with a value"
                yield from (f"{name} takes {flag}{value}" for flag in one.opts)


def runner(fake, settings):
    def run(*arguments):
        done = cli(*arguments, "--config", settings, env={fake.token_variable: fake.token})
        assert done.code == 0, done.err
        return done

    return run


def posts_in(fake):
    return {
        "proposed": [key for key in fake.keys() if label(fake, "proposed") in fake.labels_of(key)],  # noqa: SIM118
        "comments": {key: bodies for key in fake.keys() if (bodies := fake.comments_on(key))},  # noqa: SIM118
        "summaries": [
            {"key": key, "closed": fake.is_closed(key), "description": fake.description_of(key)}
            for key in fake.created_by_bot()
        ],
    }


def record(folder, scratch):
    def save(name, content, url=URL):
        text = (
            content
            if isinstance(content, str)
            else json.dumps(content, indent=1, ensure_ascii=False) + "\n"
        )
        (folder / name).write_text(text.replace(url, URL), encoding="utf-8")

    for name, start in TRACKERS.items():
        with start() as fake:
            scene = Scene(fake)
            settings = scratch / f"{name}.toml"
            run = runner(fake, settings)
            [table] = tomllib.loads(fake.settings_table()).values()
            run("init", "--budget", "14", *(f"--{flag}={value}" for flag, value in table.items()))
            # Which leaves one retired summary and one in use.
            for command in ("sync", "clear", "sync"):
                run(command)
            scene.rescore()
            run("sync")
            save(f"{name}.toml", settings.read_text(encoding="utf-8"), fake.url)
            save(f"{name}-posts.json", posts_in(fake), fake.url)
            save(f"{name}-plan.json", run("plan", "--json").json, fake.url)
            exported = run("export").out.replace(fake.url, URL)
    limits = {"floors": {"privacy": "10%", "fairness": 0}, "harm_limits": {"privacy": 5}}
    (scratch / "backlog.json").write_text(json.dumps(json.loads(exported) | limits))
    save("backlog.json", cli("export", scratch / "backlog.json").json)
    save("plan.json", cli("plan", folder / "backlog.json", "--json").json)
    for interface in (library, commands):
        save(f"{interface.__name__}.txt", "".join(f"{line}\n" for line in interface()))


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        record(Path(sys.argv[1]), Path(temporary))
