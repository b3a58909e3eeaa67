"""Unattended syncs: cron expressions, the scheduler, its log and its health record."""
