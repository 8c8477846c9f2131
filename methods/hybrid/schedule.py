"""How the evaluations are shared among the kinds of work."""

from collections import Counter
from typing import Literal, TypeAlias

Work: TypeAlias = Literal["sample", "ends", "gaps", "polish", "scans", "restarts", "evolution"]

_ROUND = 0.2  # of the evaluations so far, within the limits below
_LEAST_ROUND, _MOST_ROUND = 30, 1000
_MEMORY = 0.7  # of a round's gain and cost, in the round after
_RIVALS: tuple[Work, ...] = ("polish", "scans", "restarts", "evolution")
_NOTABLE_GAIN = 1e-3  # per round, as a share of the front's range


class Schedule:
    """An account for each kind of work, paid into every round.

    It does not look at the budget, so a short run is the start of a long one.
    """

    def __init__(self, solve_cost: int) -> None:
        self.solve_cost = solve_cost  # the evaluations that a local solve usually takes
        self.spent: Counter[Work] = Counter()
        self.credit: dict[Work, float] = dict.fromkeys(("ends", "gaps", *_RIVALS), 0.0)
        self.credit["ends"] = 10.0 * solve_cost
        self._gains = dict.fromkeys(_RIVALS, 0.0)
        self._costs = dict.fromkeys(_RIVALS, 0.0)

    def open_round(self, shortfall: float) -> None:
        """Early rounds follow the front that is known. Later ones look more for a better one."""
        count = self.spent.total()
        allowance = min(max(_ROUND * count, _LEAST_ROUND), _MOST_ROUND)
        late = count / (count + 300)
        shares: dict[Work, float] = {
            "ends": 0.15,
            "gaps": 0.5 - 0.35 * late,
            "polish": (0.5 - 0.4 * late) * min(0.25 + shortfall / _NOTABLE_GAIN, 1),
            "scans": 0.3 * late**2,
            "restarts": 0.1 + 0.35 * late,
            "evolution": 0.05 + 0.25 * late,
        }
        # Work that has lately moved the front gets more, by its gain for each evaluation.
        rates = {
            work: self._gains[work] / (self._costs[work] + self.solve_cost) for work in _RIVALS
        }
        for work, rate in rates.items():
            shares[work] += 0.6 * late * rate / (sum(rates.values()) + _NOTABLE_GAIN / allowance)
            self._gains[work] *= _MEMORY
            self._costs[work] *= _MEMORY
        # What solves leave unspent goes to evolution.
        spare = sum(max(self.credit[w] - 2 * self.solve_cost, 0) for w in ("polish", "restarts"))
        for work, share in shares.items():
            most_saved = (10 if work in ("ends", "scans") else 2) * self.solve_cost
            self.credit[work] = min(self.credit[work], most_saved) + allowance * share
        self.credit["evolution"] += spare

    def charge(self, work: Work, evaluations: int, gain: float = 0.0) -> None:
        self.spent[work] += evaluations
        if work in self.credit:
            self.credit[work] -= evaluations
        if work in _RIVALS:
            self._gains[work] += gain
            self._costs[work] += evaluations
