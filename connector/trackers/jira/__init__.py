from connector.trackers.jira.tracker import JiraTracker

__all__ = ["JiraTracker"]
