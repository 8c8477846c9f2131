"""The combinations of indices for which a formula is worked out."""

from dataclasses import dataclass

import numpy as np

from problems.errors import InputError
from problems.model import Indices, Vector


class MemberError(InputError):
    """A mistake that shows in one member of a family. Its message goes on from that one's name."""

    def __init__(self, message: str, member: int) -> None:
        super().__init__(message)
        self.member = member


@dataclass(frozen=True)
class Frame:
    """A row for each combination: the value of each index, and the member that it is for."""

    indices: dict[str, Vector]
    member: Indices

    @staticmethod
    def single() -> "Frame":
        return Frame({}, np.zeros(1, dtype=np.intp))

    def __len__(self) -> int:
        return len(self.member)

    def taken(self, rows: Indices, bound: dict[str, Vector] | None = None) -> "Frame":
        """These rows, with more indices `bound`."""
        indices = {name: values[rows] for name, values in self.indices.items()}
        return Frame(indices | (bound or {}), self.member[rows])

    def error(self, row: int, message: str) -> InputError:
        """About one row, or with -1 about them all."""
        return InputError(message) if row < 0 else MemberError(message, int(self.member[row]))
