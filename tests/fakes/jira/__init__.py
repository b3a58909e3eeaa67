from tests.fakes.jira.tracker import FakeJira

__all__ = ["FakeJira"]
