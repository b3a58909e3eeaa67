"""The model worked out the slow, plain way, sharing no code with the planner."""

from fractions import Fraction
from itertools import combinations
from math import floor

FINISHED = ("done", "delivered")


class Exhaustive:
    def __init__(self, backlog):
        self.backlog = backlog
        self.issues = {issue.key: issue for issue in backlog.issues}
        self.values = sorted(
            {"wealth", *backlog.floors, *backlog.harm_limits}.union(
                *(i.values for i in backlog.issues)
            )
        )
        self.influence = {value: self._influences(value) for value in self.values}
        self.done = self.having("done")
        free = sorted(self.having("open", "pinned"))
        subsets = (
            frozenset(keys) | self.done
            for size in range(len(free) + 1)
            for keys in combinations(free, size)
        )
        self.linked = [plan for plan in subsets if self.links_hold(plan)]

    def having(self, *states):
        return frozenset(key for key, issue in self.issues.items() if issue.state in states)

    def _influences(self, value):
        """Lengthens walks one edge at a time until none gets stronger."""
        edges = [
            (key, edge.by, 1 if edge.strength > 0 else -1, abs(Fraction(edge.strength)))
            for key, issue in self.issues.items()
            for edge in issue.influences
            if edge.value == value
            and edge.by != key
            and edge.strength
            and issue.state != "delivered"
        ]
        best = {(key, key, 1): Fraction(1) for key in self.issues}
        grown = True
        while grown:
            grown = False
            for (start, end, sign), strength in list(best.items()):
                for source, target, edge_sign, edge_strength in edges:
                    walk = (start, target, sign * edge_sign)
                    if source == end and min(strength, edge_strength) > best.get(walk, 0):
                        best[walk] = min(strength, edge_strength)
                        grown = True
        pairs = ((i, j) for i in self.issues for j in self.issues if i != j)
        return {
            (i, j): net
            for i, j in pairs
            if (net := best.get((i, j, 1), 0) - best.get((i, j, -1), 0))
        }

    def effective(self, key, value, plan):
        score = Fraction(self.issues[key].values.get(value, 0))
        return score - self.penalty(key, value, plan) * abs(score)

    def penalty(self, key, value, plan):
        present = plan | self.having("delivered")
        fired = [
            abs(net)
            for (i, j), net in self.influence[value].items()
            if i == key and (net < 0) == (j in present)
        ]
        return max(fired, default=0)

    def total(self, value, plan):
        return sum(
            self.effective(key, value, plan) for key in plan if value in self.issues[key].values
        )

    def harm(self, key, value, plan):
        """By the worst rating."""
        issue = self.issues[key]
        worst = min([0, issue.values.get(value, 0), *issue.ratings.get(value, ())])
        return -Fraction(worst) * (1 + self.penalty(key, value, plan))

    def worth(self, plan):
        """Business value, and then human value."""
        human = sum(self.total(value, plan) for value in self.backlog.floors)
        return self.total("wealth", plan), human

    def proposal(self):
        proposed = {key for key, issue in self.issues.items() if issue.proposed}
        return frozenset(proposed - self.having("delivered"))

    def cost(self, plan):
        return sum(Fraction(self.issues[key].cost) for key in plan)

    def load(self, team, plan):
        return sum(Fraction(self.issues[key].team_costs.get(team, 0)) for key in plan)

    def links_hold(self, plan):
        present = plan | self.having("delivered")
        finished = self.having(*FINISHED)
        return all(
            set(self.issues[key].requires) <= present for key in plan - finished
        ) and not any(
            other in present and other != key and not {key, other} <= finished
            for key in present
            for other in self.issues[key].conflicts
        )

    def plans(self, floors=(), *, pins=None, harm_limits=None, budget=None, capacities=None):
        """Every feasible selection. What is not given is as in the backlog, floors aside."""
        pins = self.having("pinned") if pins is None else set(pins)
        harm_limits = self.backlog.harm_limits if harm_limits is None else harm_limits
        budget = max(self.backlog.budget if budget is None else budget, self.cost(self.done))
        capacities = self.backlog.capacities if capacities is None else capacities
        return [
            plan
            for plan in self.linked
            if pins <= plan
            and self.cost(plan) <= budget
            and all(
                self.load(team, plan) <= max(most, self.load(team, self.done))
                for team, most in capacities.items()
            )
            and all(self.total(value, plan) >= number for value, number in dict(floors).items())
            and all(
                self.harm(key, v, plan) <= limit
                for v, limit in harm_limits.items()
                for key in plan - self.done
            )
        ]

    def floors(self):
        """Every floor's number. A relative one is left out if no selection is feasible."""
        numbers = {}
        plans = self.plans()
        for value, given in self.backlog.floors.items():
            if not hasattr(given, "percent"):
                numbers[value] = Fraction(given)
            elif plans:
                most = max(self.total(value, plan) for plan in plans)
                numbers[value] = Fraction(
                    floor(100 * most - (100 - Fraction(given.percent)) * abs(most)), 100
                )
        return numbers

    def most(self, value, plans):
        return max(self.total(value, plan) for plan in plans)
