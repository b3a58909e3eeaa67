"""What the contract suite may do to any fake tracker, as a person at its web page would."""

from abc import ABC, abstractmethod

from tests.fakes.server import FakeServer


class FakeTracker(FakeServer, ABC):
    token = "fake-token-7Hq2xLw9"
    token_variable: str  # VALUEPLAN_JIRA__TOKEN or VALUEPLAN_GITLAB__TOKEN
    label_separator: str
    has_links = True  # whether this flavour has blocking links

    @abstractmethod
    def settings_table(self, narrowed=False):
        """The [jira] or [gitlab] table as TOML.

        `narrowed` leaves out the issues given to `leave_scope`.
        """

    @abstractmethod
    def is_write(self, request): ...

    @property
    def writes(self):
        return [request for request in self.requests if self.is_write(request)]

    @abstractmethod
    def add_issue(self, title, *, points=None, description="", labels=(), confidential=False):
        """Returns the key.

        Points go into the tracker's own field or, where it has none, a `weight::N` label.
        """

    @abstractmethod
    def edit(self, key, *, title=None, description=None, points=None): ...

    @abstractmethod
    def block(self, blocker, blocked):
        """With a link or, where there are none, an annotation line on the blocked issue."""

    @abstractmethod
    def relate(self, key, other):
        """With a link that means nothing for the plan."""

    @abstractmethod
    def start(self, key): ...

    @abstractmethod
    def finish(self, key): ...

    @abstractmethod
    def abandon(self, key):
        """Close it as a duplicate."""

    @abstractmethod
    def reopen(self, key): ...

    @abstractmethod
    def ship(self, key):
        """Give it a released fix version, or a closed milestone."""

    @abstractmethod
    def leave_scope(self, key): ...

    @abstractmethod
    def restrict(self, key):
        """Make it confidential, or give it a security level. The bot still sees it."""

    @abstractmethod
    def hide(self, key):
        """The bot can no longer see it."""

    @abstractmethod
    def refuse_writes(self, key): ...

    @abstractmethod
    def expire_token(self): ...

    @abstractmethod
    def label(self, key, label): ...

    @abstractmethod
    def unlabel(self, key, label): ...

    @abstractmethod
    def comment(self, key, body, *, by_bot=False): ...

    @abstractmethod
    def say(self, key, body, *, by="lead", restricted=False, days_ago=0):
        """A person comments; returns the comment's id.

        `by` is "lead", "other lead", "member", "visitor", "customer" or "namesake", a member with
        the lead's display name. `restricted` is a role's restriction, or an internal note.
        """

    @abstractmethod
    def reword(self, key, comment_id, body, *, by="lead"): ...

    @abstractmethod
    def account_of(self, who):
        """What `[commands] leads` names that person by."""

    @abstractmethod
    def restricted_comments_on(self, key):
        """The bodies of those of the bot's comments that not all the issue's readers can see."""

    @abstractmethod
    def pass_time(self, seconds):
        """All that has happened so far is now this much older."""

    def skew_clock(self, seconds):
        """From now on, the tracker's clock is this far ahead of the machine's. Call it first."""
        self.seconds_ahead = seconds

    @abstractmethod
    def add_version(self, name, *, due=None, released=False): ...

    @abstractmethod
    def release_version(self, name): ...

    @abstractmethod
    def rename_version(self, name, new_name): ...

    @abstractmethod
    def set_version(self, key, name):
        """In place of any others. None takes the issue out of them all."""

    @abstractmethod
    def versions_of(self, key):
        """A set of names."""

    @abstractmethod
    def set_due(self, key, day): ...

    @abstractmethod
    def set_sprint(self, key, name, state, ends=None):
        """`state` is "active", "future" or "closed". A sprint with an end lasts two weeks."""

    @abstractmethod
    def keys(self):
        """Of all issues, oldest first."""

    @abstractmethod
    def labels_of(self, key):
        """A set."""

    @abstractmethod
    def comments_on(self, key, *, by_bot=True):
        """The bodies of the bot's comments, or of everyone else's; oldest first."""

    @abstractmethod
    def description_of(self, key): ...

    @abstractmethod
    def is_closed(self, key): ...

    @abstractmethod
    def created_by_bot(self):
        """The keys of the issues that the bot created."""

    @abstractmethod
    def side_effects(self):
        """Each mention, macro, image, quick action or "mentioned in" note that the bot's text has
        set off.
        """
