"""A chat server with the OpenAI protocol, whose model goes by a table of words."""

from urllib.parse import urlsplit

from tests.fakes.server import FakeServer, Reply


class FakeModel(FakeServer):
    """`replies` maps a value and some words of a ticket to the reply. Any other gets "unrelated".

    It gives no token probabilities.
    """

    name = "small:2b"

    def __init__(self, replies=None, token=None):
        super().__init__()
        self.replies = {("privacy", "location history"): "harms", **(replies or {})}
        self.token = token
        self.url = f"{self.origin}/v1"

    def settings_table(self, url=None):
        return f'[suggest]\nuse_model = false\nurl = "{url or self.url}"\nmodel = "{self.name}"\n'

    @property
    def tickets(self):
        """The last message of each request."""
        return [request.json["messages"][-1]["content"] for request in self.requests]

    def handle(self, request):
        if self.token and request.headers.get("Authorization") != f"Bearer {self.token}":
            return _error(401, "Incorrect API key provided")
        if (request.method, urlsplit(request.target).path) != ("POST", "/v1/chat/completions"):
            return _error(404, "Not found")
        if request.json["model"] != self.name:
            return _error(404, "The model does not exist")
        task, *_, ticket = (message["content"] for message in request.json["messages"])
        for (value, words), reply in self.replies.items():
            if value in task and words in ticket:
                return saying(reply)
        return saying("unrelated")


def saying(content):
    message = {"role": "assistant", "content": content}
    choice = {"index": 0, "message": message, "finish_reason": "stop"}
    return Reply(200, {"object": "chat.completion", "choices": [choice]})


def _error(status, message):
    return Reply(status, {"error": {"message": message}})
