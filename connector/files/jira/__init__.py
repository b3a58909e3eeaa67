"""Jira's CSV export, from Cloud and from Data Center, in any language."""
