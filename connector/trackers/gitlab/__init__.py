from connector.trackers.gitlab.tracker import GitLabTracker

__all__ = ["GitLabTracker"]
