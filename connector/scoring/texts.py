"""The texts of a backlog's issues, without the boilerplate that many of them share."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from connector.scoring.passages import passages_of
from connector.scoring.terms import IssueText, words_of
from planner import Issue

# Fewer may be one request for several platforms.
_MANY_ISSUES = 5


def texts_of(issues: Iterable[Issue], step: Callable[[str], None]) -> dict[str, IssueText]:
    """Each issue's text, by key.

    A passage that many descriptions share, such as a template's checklist, says nothing about any
    one of them, and is left out. Copies of an issue count as one.
    """
    titles = {}
    passages = {}
    sharers: defaultdict[str, set[str]] = defaultdict(set)
    for issue in issues:
        step("Reading the issues")
        titles[issue.key] = passages_of(issue.title, "")
        passages[issue.key] = {
            passage: _wording(passage) for passage in passages_of(issue.title, issue.description)
        }
        for wording in passages[issue.key].values():
            sharers[wording].add(issue.title or issue.description)

    texts = {}
    for key, wordings in passages.items():
        step("Reading the issues")
        own = []
        for passage, wording in wordings.items():
            is_boilerplate = len(sharers[wording]) >= _MANY_ISSUES
            if passage in titles[key] or not is_boilerplate:
                own.append(passage)
        texts[key] = IssueText(own)
    return texts


def _wording(passage: str) -> str:
    """The passage without what differs from one pasting to the next: case, marks and numbers."""
    return " ".join(word for word in words_of(passage) if not word.isdecimal())
