"""The rules that a plan must keep, which `ruleset.KINDS` lists, and what it prefers."""
