"""Keeps tokens out of everything that is printed, logged or posted."""

from base64 import b64encode

# Replacing anything shorter would garble ordinary words, and no tracker issues such a token.
_SHORTEST_SECRET = 6
_secrets: set[str] = set()


def register_secret(secret: str, user: str | None = None) -> None:
    """Remember a secret, with the form it takes in a basic-authentication header."""
    if len(secret) >= _SHORTEST_SECRET:
        _secrets.add(secret)
        if user:
            basic = b64encode(f"{user}:{secret}".encode())
            _secrets.add(basic.decode())


def redact(text: str) -> str:
    """The text with `***` in place of every registered secret."""
    for secret in sorted(_secrets, key=len, reverse=True):
        text = text.replace(secret, "***")
    return text
