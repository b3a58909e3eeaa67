"""The endpoints that find and read issues."""

from base64 import b64decode, b64encode

from tests.fakes.jira.jql import JqlSyntaxError, Query, key_order
from tests.fakes.jira.replies import Refusal, no_such_issue, parameters

_COMMENTS_IN_SEARCH = 20
_CHANGES_IN_BULK = 40  # the newest first
_COMMENTS_IN_PAGE = 100


class Searching:
    """Answers searches from the index, which may lag, and reads from the issues themselves."""

    def __init__(self, site):
        self._site = site
        self.page_size = 100 if site.cloud else 1000
        self.id_page_size = 5000  # on Cloud, where no field is asked for
        self.result_window = 10_000  # on Data Center, no page may reach beyond it
        # JQL fields that this server does not know
        self.unsearchable = set() if site.cloud else {"statuscategorychangeddate"}

    def by_offset(self, request):
        if self._site.cloud:
            raise Refusal(
                410,
                "The requested API has been removed. Please migrate to the /rest/api/3/search/jql"
                " API.",
            )
        given = parameters(request)
        query = self._parsed(given.get("jql", ""))
        if faults := self._faults(query, values_too=given.get("validateQuery", True)):
            raise Refusal(400, *faults)
        found = self._matching(query)
        start = given.get("startAt", 0)
        size = min(given.get("maxResults", 50), self.page_size)
        if start + size > self.result_window:
            raise Refusal(500, "The search limit is exceeded.")
        if not all(map(self._site.visible, query.compared_keys)):
            found = []
        issues = [
            self._site.render(issue, given.get("fields", ["*all"]), expand=given.get("expand", ""))
            for issue in found[start : start + size]
        ]
        return {"startAt": start, "maxResults": size, "total": len(found), "issues": issues}

    def by_token(self, request):
        given = parameters(request)
        query = self._parsed(given.get("jql", ""))
        fresh = list(map(str, given.get("reconcileIssues", ())))
        if not query.terms:
            raise Refusal(400, "Unbounded JQL queries are not allowed here.")
        if len(fresh) > 50:
            raise Refusal(400, "At most 50 issues can be reconciled.")
        found = [] if query.unknown_fields(self.unsearchable) else self._matching(query, fresh)
        fields = set(given.get("fields", ())) - {"id"}
        start = int(b64decode(given["nextPageToken"])) if "nextPageToken" in given else 0
        largest_page = self.page_size if fields else self.id_page_size
        end = start + min(given.get("maxResults", 50), largest_page)

        def shown(issue):
            if not fields:
                return {"id": issue.id}
            return self._site.render(issue, fields, _COMMENTS_IN_SEARCH, given.get("expand", ""))

        page = {"issues": list(map(shown, found[start:end])), "isLast": end >= len(found)}
        if not page["isLast"]:
            page["nextPageToken"] = b64encode(b"%d" % end).decode()
        return page

    def in_bulk(self, request):
        wanted = request.json["issueIdsOrKeys"]
        if not 0 < len(wanted) <= 100:
            raise Refusal(400, "Between 1 and 100 issues can be fetched at once.")
        found = {
            issue.id: issue
            for issue in map(self._site.visible, wanted)
            if issue and not issue.archived
        }
        fields = request.json.get("fields", ["*all"])
        expand = request.json.get("expand", [])
        issues = [
            self._site.render(found[issue_id], fields, _COMMENTS_IN_SEARCH, expand)
            for issue_id in sorted(found)
        ]
        for issue in issues:
            if log := issue.get("changelog"):
                log["histories"] = log["histories"][::-1][:_CHANGES_IN_BULK]
        return {"issues": issues, "issueErrors": []}

    def parse(self, request):
        def judged(text):
            try:
                faults = self._faults(self._parsed(text), values_too=True)
            except Refusal as refusal:
                faults = refusal.reply.body["errorMessages"]
            return {"query": text} | ({"errors": faults} if faults else {"structure": {}})

        return {"queries": [judged(text) for text in request.json["queries"]]}

    def one(self, request, id_or_key):
        given = parameters(request)
        fields = given.get("fields", ["*all"])
        expand = given.get("expand", "")
        return self._site.render(self._issue(id_or_key), fields, _COMMENTS_IN_PAGE, expand)

    def comments(self, request, id_or_key):
        given = parameters(request)
        thread = self._site.thread(self._issue(id_or_key), given.get("expand", ""))
        start = given.get("startAt", 0)
        size = min(given.get("maxResults", 50), _COMMENTS_IN_PAGE)
        return {
            "startAt": start,
            "maxResults": size,
            "total": len(thread),
            "comments": thread[start : start + size],
        }

    def _issue(self, id_or_key):
        if issue := self._site.visible(id_or_key):
            return issue
        raise no_such_issue()

    def _parsed(self, text):
        try:
            bot = self._site.bot
            return Query(text, bot.get("accountId") or bot["name"], self._site.clock())
        except JqlSyntaxError as error:
            raise Refusal(400, f"Error in the JQL Query: {error}") from None

    def _faults(self, query, values_too):
        faults = [
            f"Field '{name}' does not exist or you do not have permission to view it."
            for name in query.unknown_fields(self.unsearchable)
        ]
        if not values_too:
            return faults
        for name, values in query.terms:
            if name in ("key", "id"):
                faults += [
                    f"An issue with key '{key}' does not exist."
                    for key in values
                    if not self._site.visible(key)
                ]
            elif name == "project":
                unknown = [key for key in values if key.upper() not in self._site.projects]
                faults += [
                    f"The value '{key}' does not exist for the field 'project'." for key in unknown
                ]
        return faults

    def _matching(self, query, fresh=()):
        live = self._site.issues
        known = live
        if self._site.index is not None:
            known = self._site.index | {each: live[each] for each in fresh if each in live}
        found = [
            issue
            for issue in known.values()
            if self._site.visible(issue.id) and not issue.archived and query.matches(issue)
        ]
        return sorted(found, key=lambda issue: key_order(issue.key), reverse=query.descending)
