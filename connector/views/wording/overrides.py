"""The words for a budget, floor or capacity that is set in a comment."""

from decimal import Decimal

from connector.base.text import excerpt, figure, fold, work
from connector.markup.document import Line, Words
from connector.settings.values import Floor
from connector.tickets.overrides import BUDGET, Override, RuleName
from planner import Unit


def rule_name(rule: RuleName) -> Line:
    """The rule without its article, such as "floor of privacy"."""
    if rule == BUDGET:
        return ["budget"]
    return [f"{rule.kind} of ", Words(excerpt(rule.name))]


def rule_amount(rule: RuleName, amount: Floor, unit: Unit) -> str:
    """What the rule is set to, with the unit if it counts work."""
    if rule.kind != "floor" and isinstance(amount, Decimal):
        return work(amount, unit)
    return _as_typed(amount)


def rule_command(override: Override) -> str:
    """The words that give this override, or the reset if it does not stand."""
    rule = override.rule
    name = fold(rule.name) if rule.kind == "floor" else rule.name
    amount = _as_typed(override.amount) if override.stands else "reset"
    return " ".join(filter(None, (rule.kind, name, amount)))


def _as_typed(amount: Floor) -> str:
    if isinstance(amount, Decimal):
        return figure(amount)
    return str(amount or "none")
