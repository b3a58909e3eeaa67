from tests.fakes.gitlab.fake import FakeGitLab
from tests.fakes.gitlab.state import FLAVOURS, GUEST, MAINTAINER, REPORTER

__all__ = ["FLAVOURS", "GUEST", "MAINTAINER", "REPORTER", "FakeGitLab"]
