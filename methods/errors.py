"""The ways in which a method can end without points."""


class NotApplicable(Exception):
    """The method does not fit the problem. The message says why, and what would help."""


class Infeasible(Exception):
    """The method's own conditions leave no point, even though the model may have some."""


class BudgetSpent(Exception):
    """A method asked for an evaluation when it had none left."""
