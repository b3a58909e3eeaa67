"""What the token and its account may do."""

from connector.base.errors import RefusedError, TrackerError
from connector.trackers.gitlab.client import Client, Node
from connector.trackers.gitlab.graphql import PathStep, Query, QueryBatcher

LEVELS = {
    "guest": 10,
    "planner": 15,
    "reporter": 20,
    "developer": 30,
    "maintainer": 40,
    "owner": 50,
}
FINE_GRAINED = (
    "GitLab may keep links, custom fields, statuses and roles from a fine-grained token, without an"
    " error."
)
USE_FULL_TOKEN = "Use a token with the scope api, or read_api to write nothing."


def token_details(client: Client) -> Node:
    """Its `scopes` and `expires_at`; empty where GitLab will not say."""
    try:
        with client.attempt("describe the token"):
            answer = client.rest.http_get("/personal_access_tokens/self")
    except RefusedError as error:
        return {"granular": True} if "insufficient_granular_scope" in str(error) else {}
    return answer if isinstance(answer, dict) else {}


def is_fine_grained(token: Node) -> bool:
    return bool(token.get("granular")) or "granular" in token.get("scopes", ())


def refuse_fine_grained(token: Node, missing: str) -> None:
    """For an answer that lacks `missing`. Planning without it would give a wrong plan."""
    if is_fine_grained(token):
        raise TrackerError(
            f"GitLab left out {missing}, and the token is a fine-grained one. {FINE_GRAINED}"
            f" {USE_FULL_TOKEN}"
        )


def role_query(place: PathStep) -> Query:
    return Query((place,), "id maxAccessLevel { integerValue }", paged=False)


def is_planner(batcher: QueryBatcher, place: Node | None) -> bool | None:
    """Whether the answer to `role_query` shows Planner or higher; None if it shows no role."""
    role = ((place or {}).get("maxAccessLevel") or {}).get("integerValue")
    if role is None:
        return None
    return role >= LEVELS["planner"] or bool(batcher.client.get_if_allowed("/user").get("is_admin"))
