"""Holds the requests that a fake received against GitLab's own API descriptions."""

import json
import re
from functools import cache

from graphql import build_schema

from tests.fakes.gitlab.limits import schema_problems
from tests.support import untraced


@untraced()
def problems_of(fake, folder):
    # No schema of the Community Edition is published. That it lacks the paid fields is the fake's
    # to enforce.
    version = ".".join(fake.flavour.version.split(".")[:2])
    problems = []
    for request in fake.requests:
        path = request.path.removeprefix(fake.root)
        if path == "/api/graphql":
            problems += query_problems(folder, version, request.json["query"])
        elif path.startswith("/api/v4/"):
            names = {name.removesuffix("[]") for name in request.query}
            problems += rest_problems(folder, request.method, path, names, request.json or {})
    return problems


@cache
def _schema(folder, version):
    text = (folder / "specs" / f"gitlab-ee-{version}.schema.graphql").read_text(encoding="utf-8")
    return build_schema(text, assume_valid=True, no_location=True)


def query_problems(folder, version, query):
    return schema_problems(_schema(folder, version), query)


@cache
def _paths(folder):
    return json.loads((folder / "specs" / "gitlab-rest-18.9.json").read_text(encoding="utf-8"))[
        "paths"
    ]


def rest_problems(folder, method, path, query_names, body):
    # Missing from the document; see doc/api/milestones.md.
    if method == "POST" and path.endswith("/milestones"):
        return [
            f"{method} {path}: {name} is unknown or missing" for name in body.keys() ^ {"title"}
        ]
    fitting = (
        operations.get(method.lower())
        for template, operations in _paths(folder).items()
        if re.fullmatch(re.sub(r"\\{\w+\\}", "[^/]+", re.escape(template)), path)
    )
    operation = next(filter(None, fitting), None)
    if operation is None:
        return [f"{method} {path}: no such operation"]
    parameters = {
        parameter["name"]
        for parameter in operation.get("parameters", ())
        if parameter["in"] == "query"
    }
    schema = (
        operation.get("requestBody", {})
        .get("content", {})
        .get("application/json", {})
        .get("schema", {})
    )
    properties = schema.get("properties", {})
    unknown = (query_names - parameters) | (body.keys() - properties.keys())
    missing = set(schema.get("required", ())) - body.keys()
    wrong = {
        name
        for name in body.keys() - unknown
        if body[name] not in properties[name].get("enum", [body[name]])
    }
    found = {"unknown": unknown, "missing": missing, "wrong": wrong}
    return [
        f"{method} {path}: {name} is {fault}"
        for fault, names in found.items()
        for name in sorted(names)
    ]
