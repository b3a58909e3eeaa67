from tests.fakes.server import Reply


class Refusal(Exception):
    """Ends a request with Jira's form of error."""

    def __init__(self, status, *messages, **by_field):
        self.reply = Reply(status, {"errorMessages": list(messages), "errors": by_field})


def no_such_issue():
    return Refusal(404, "Issue does not exist or you do not have permission to see it.")


def parameters(request):
    """The same for a GET's query string as for a POST's body."""
    if request.method == "POST":
        return request.json
    given = {name: values[0] for name, values in request.query.items()}
    given |= {name: int(given[name]) for name in ("startAt", "maxResults") if name in given}
    given |= {name: given[name].lower() == "true" for name in ("validateQuery",) if name in given}
    lists = given.keys() & {"fields", "reconcileIssues"}
    return given | {name: ",".join(request.query[name]).split(",") for name in lists}
