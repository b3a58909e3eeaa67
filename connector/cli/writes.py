"""What a run wrote to the tracker, or would write, as text for the terminal."""

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from connector.base.text import counted, one_line
from connector.markup.document import Bullets, Document, Heading, Section, TableBlock
from connector.markup.rendering import PLAIN
from connector.sync.accept import AcceptResult
from connector.sync.apply import Write
from connector.sync.changes import AddReply, TextChange
from connector.sync.job import SyncResult
from connector.tickets.memory import Promise
from connector.views.terminal.drawing import draw
from planner import natural_key
from planner.model.words import listed

_KEYS_SHOWN = 30


def writes_view(writes: Sequence[Write], *, dry_run: bool) -> Iterator[RenderableType]:
    """A line for each kind of write that was made, with the issues that it went to."""
    groups: dict[str, list[str]] = {}
    made = [write.change for write in writes if write.ok]
    for change in made:
        verb = f"Would {change.phrase()}" if dry_run else change.phrase(past=True)
        groups.setdefault(verb, []).append(change.ticket.key)
    if not writes:
        yield "Nothing to write: the tracker is up to date."
    elif dry_run:
        yield Text("Dry run: nothing was written.", style="bold")
    for verb, keys in groups.items():
        issues = listed(sorted(keys, key=natural_key), _KEYS_SHOWN)
        yield one_line(f"{verb} {issues}") + "."


def sync_view(result: SyncResult, *, dry_run: bool) -> Iterator[RenderableType]:
    """What a sync wrote and what it left. A dry run shows the texts too."""
    has_plan = result.proposal.plan.exists
    if not has_plan:
        yield "The labels and comments stay as they are."
    if result.writes or has_plan:
        yield from writes_view(result.writes, dry_run=dry_run)
    if result.deferred:
        yield f"Left for later runs, by max_new_comments: {counted(result.deferred, 'comment')}."
    if result.ignored_commands:
        comments = counted(result.ignored_commands, "comment")
        yield f"Not obeyed, since no lead wrote them: commands in {comments}."
    if dry_run:
        yield from texts_view(result.writes)


def accept_view(result: AcceptResult, *, dry_run: bool) -> Iterator[RenderableType]:
    """What an accept wrote, and which issues it skipped."""
    promise = result.promise
    skipped = result.skipped
    if result.resumed:
        yield (
            f"An earlier accept of {counted(len(promise.keys), 'issue')} was cut off. "
            "This run is for the same ones."
        )
    if result.writes:
        but_notes = [write for write in result.writes if not isinstance(write.change, AddReply)]
        yield from writes_view(but_notes or result.writes, dry_run=dry_run)
    elif not skipped:
        yield one_line(f'Nothing to accept: all the proposed issues are in "{promise.version}".')
    if result.unreviewed:
        yield one_line(f"Not reviewed for human values: {listed(result.unreviewed, _KEYS_SHOWN)}.")
    for reason in dict.fromkeys(skipped.values()):
        keys = [key for key in skipped if skipped[key] == reason]
        yield one_line(f"Skipped {listed(keys, _KEYS_SHOWN)}: {reason}.")


def texts_view(writes: Sequence[Write]) -> Iterator[RenderableType]:
    """The comments, the summary and the replies in full."""
    for change in _texts(writes):
        key = change.ticket.key
        title = f"{change.heading} on {key}" if key else change.heading
        yield from _titled(title, change.text.document)


def excerpt_view(write: Write, sections: Sequence[str]) -> Iterator[RenderableType]:
    """A text's first paragraph, and the sections with these headings."""
    for change in _texts([write]):
        first, *rest = change.text.document
        is_shown = False
        blocks = [first]
        for block in rest:
            if isinstance(block, Heading):
                is_shown = PLAIN.render([block]) in sections
            if is_shown:
                blocks.append(block)
        yield from _titled(f"{change.heading} on {change.ticket.key}, in part", blocks)


def exchanges_view(writes: Sequence[Write]) -> Iterator[RenderableType]:
    """Each lead's comment, with the reply to it."""
    for change in _texts(writes):
        if isinstance(change, AddReply) and change.message:
            asked = f'A lead comments "{change.message.body}" on {change.ticket.key}. The reply:'
            yield from _titled(asked, change.text.document)


def _texts(writes: Sequence[Write]) -> Iterator[TextChange]:
    for write in writes:
        change = write.change
        # A reply that is posted ahead of its work is replaced in the same run.
        is_interim = isinstance(change, AddReply) and Promise.decode(change.text.marker.memory)
        if isinstance(change, TextChange) and not is_interim:
            yield change


def _titled(title: str, document: Document) -> Iterator[RenderableType]:
    yield ""
    yield Text(one_line(title), style="bold")
    yield Padding(Group(*_blocks(document)), (0, 0, 0, 2), expand=False)


def _blocks(document: Document) -> Iterator[RenderableType]:
    for position, block in enumerate(document):
        if position and not isinstance(document[position - 1], Heading):
            yield ""
        if isinstance(block, Bullets):
            hanging = Table.grid(Column(no_wrap=True), Column(overflow="fold"), padding=(0, 1))
            for item in block.items:
                hanging.add_row("-", Text(PLAIN.line(item)))
            yield hanging
        elif isinstance(block, TableBlock):
            yield from draw([Section([block])])
        else:
            style = "underline" if isinstance(block, Heading) else ""
            yield Text(PLAIN.render([block]), style=style)
