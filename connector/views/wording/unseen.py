"""What the plan could not see."""

from collections.abc import Sequence

from connector.base.notices import Topic
from connector.base.text import counted
from connector.markup.document import Entry, Line
from connector.scoring import Effect
from connector.views.facts.blind_spots import BlindSpots, Hint, IssueNotice
from connector.views.wording.groups import grouped
from connector.views.wording.names import issue, key, keys, quoted, value_names
from planner.model.words import listed

NO_BLIND_SPOTS = "Every issue has a cost, and every annotation could be read."
EFFECT_VERBS = {Effect.HARMS: "harm", Effect.HELPS: "help", None: "touch"}
_NOTICE_HEADINGS = {
    Topic.UNREADABLE: "Could not be read",
    Topic.STRANGER: "Annotations passed over, because their author is no member",
    Topic.PIN: "Pins passed over",
    Topic.DISAGREEMENT: "Scores that disagree",
    Topic.LINK: "Links to check",
    Topic.COMMITMENT: "Versions and started work to check",
}
# The others are listed by key, so that a stranger's words are not repeated in the bot's name.
_QUOTED_TOPICS = (Topic.UNREADABLE, Topic.PIN, Topic.COMMITMENT)


def hint_lines(hints: Sequence[Hint]) -> list[Line]:
    """A line for each issue that has hints."""
    by_issue = grouped(hints, lambda hint: hint.issue)
    return [hint_line(*alike) for alike in by_issue.values()]


def hint_line(first: Hint, *others: Hint) -> Line:
    """Says which values one issue may touch, and quotes the passage that suggests the first."""
    values = value_names(hint.value for hint in (first, *others))
    them = "them" if others else "it"
    verb = "touch" if others else EFFECT_VERBS[first.effect]
    line = [*issue(first.issue), " has no score for ", *values, f" but may {verb} {them}."]
    if first.passage:
        line += [" It says: “", *quoted(first.passage, 140), "”"]
    return line


def missing_figures(spots: BlindSpots, most: int) -> list[Entry]:
    """Names the issues that have no estimate, and those that have no business value."""
    worthless = (own.value for own in spots.without_wealth)
    return [
        (["Left out for want of an estimate"], keys(spots.unestimated, 2 * most)),
        (["No business value, so counted as 0"], keys(worthless, 2 * most)),
    ]


def wealth_sources(spots: BlindSpots) -> Entry | None:
    """Counts the issues whose business value is not their own, if there are any."""
    sources = []
    if spots.from_priority:
        sources.append(f"from priority for {counted(len(spots.from_priority), 'issue')}")
    if spots.from_epic:
        sources.append(f"from the epic for {counted(len(spots.from_epic), 'issue')}")
    if spots.without_priority:
        count = counted(len(spots.without_priority), "issue")
        sources.append(f"from the default priority for {count} with none")
    if not sources:
        return None
    return ["Business value"], [listed(sources)]


def notice_entries(notices: Sequence[IssueNotice], most: int) -> list[Entry]:
    """The notices by topic: the first few in full where that is safe, and the rest by key."""
    by_topic = grouped(notices, lambda notice: notice.topic)
    entries: list[Entry] = []
    for topic, heading in _NOTICE_HEADINGS.items():
        in_full: list[Entry] = []
        by_key = []
        for notice in by_topic.get(topic, ()):
            if topic in _QUOTED_TOPICS and notice.text and len(in_full) < most:
                in_full.append((key(notice.issue), quoted(notice.text.value, 240)))
            else:
                by_key.append(notice.issue)
        entries += [*in_full, ([heading], keys(dict.fromkeys(by_key), 2 * most))]
    return entries
