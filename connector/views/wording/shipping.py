"""What the first screen and an issue's comment say of finished work, debt and waivers."""

from collections.abc import Sequence

from connector.base.text import figure
from connector.markup.document import Hyperlink, Line, Strong, series
from connector.views.facts.shipping import Shipping
from connector.views.wording.audits import amount, signature
from connector.views.wording.names import key, keys, shown_name, value_names, version_name

_MOST_LISTED = 3
_REASON_IN_BRIEF = 80


def shipping_lines(shipping: Shipping) -> list[Line]:
    """A line for each of the three, empty where it has nothing to say."""
    return [_reliances(shipping), _past(shipping), _waivers(shipping)]


def leaned_on(values: Sequence[str]) -> Line:
    """What an unfinished issue's comment says if the release leans on it."""
    if not values:
        return []
    return [
        Strong("The release leans on this issue."),
        " Its finished work alone is below the floor for ",
        *value_names(values),
        ". If this issue slips, the next release has to make up for that.",
    ]


def _reliances(shipping: Shipping) -> Line:
    if not shipping.reliances:
        return []
    values: list[Line] = []
    for reliance in shipping.reliances:
        total: Line = [" (", amount(reliance.finished.amount), ")"] if reliance.finished else []
        values.append([shown_name(reliance.value), *total])
    line: Line = [Strong("Finished work alone is below the floor"), " for "]
    line += series(values, _MOST_LISTED)
    needed = {}
    for reliance in shipping.reliances:
        needed.update(dict.fromkeys(reliance.leans_on))
    if needed:
        line += [". The release leans on ", *keys(needed, _MOST_LISTED)]
    return [*line, "."]


def _past(shipping: Shipping) -> Line:
    line: Line = []
    debts: list[Line] = [[shown_name(it.value), f" {figure(it.amount)}"] for it in shipping.debts]
    if shipping.debt_count > len(debts):
        debts.append(["a restricted amount"])
    if debts:
        line += ["Debt, added to the floor where reachable: ", *series(debts), ". "]
    if shipping.last_release:
        name = version_name(shipping.last_release)
        link = Hyperlink(name.text, shipping.last_url) if shipping.last_url else name
        line += ["Last record: ", link, "."]
    return line


def _waivers(shipping: Shipping) -> Line:
    if not shipping.waived:
        return []
    first, *others = shipping.waived
    line = ["Waived: ", *key(first.issue), " (", shown_name(first.waiver.value), " "]
    line += [amount(first.score), ")", *signature(first.waiver, _REASON_IN_BRIEF)]
    if others:
        line += [" Also ", *keys(dict.fromkeys(it.issue for it in others), _MOST_LISTED), "."]
    return line
