"""What a stage with formulas declares, and the compiled formulas that it is handed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from attrs import field, frozen

from shopdsl.errors import InputError, shown
from shopdsl.kernels.evaluate.problem import aligned
from shopdsl.kernels.operators.formula_operations import IF, ROW
from shopdsl.kernels.operators.vector_formulas import MOST_LOCALS, OPERATION, SEEN
from shopdsl.kernels.runtime.lanes import LANES
from shopdsl.model.arrays import Floats


class Statement(NamedTuple):
    """How a stage works out one of its parameters, which is a formula or a table of them."""

    parameter: str
    for_each_coordinate: bool  # whether each coordinate has its own random draws
    result: int | None = None  # the local value that the kernel takes the result from
    assigns: bool = False  # whether it is a table of places in arrays, and not of names
    judges: bool = False  # whether it is worked out in a second pass, once the outcomes are evaluated


@frozen
class FormulaScope:
    """The names that a stage's formulas may use beside those of any expression.

    `names` defines each by an expression of the stage's `lists` and `matrices`, of `member` and of
    `coordinate`. A name such as "ranked(a)" is a function. `values` has the list of the values of each
    matrix's rows.
    """

    statements: tuple[Statement, ...]
    lists: tuple[str, ...]
    matrices: tuple[str, ...]
    names: Mapping[str, str]
    values: Mapping[str, str] = field(factory=dict)


class Term(NamedTuple):
    """The part of a formula that a row of its table works out, and the rows that give its operands."""

    text: str
    operands: tuple[int, ...] = ()


@frozen(eq=False)
class CompiledFormulas:
    """A step's formulas as a table for `kernels/operators/vector_formulas.py`."""

    table: Floats
    terms: tuple[Term, ...]  # for each row
    inputs: Mapping[int, str]  # the rows whose constant is a variable of the run, such as `t`, with its name
    arrays: frozenset[str]  # those that the formulas read

    def failure(self, row: int) -> InputError:
        """Return the error for a result that had no value at `row`, with the innermost term that had none."""
        parameter, operands = self.terms[row]
        while failed := [each for each in operands if np.isnan(self.table[each, SEEN])]:
            row = failed[0]
            operands = self.terms[row].operands
            if operands and self.table[row, OPERATION] == IF:  # only the branch that was taken counts
                test, then, otherwise = operands
                operands = (test, then if self.table[test, SEEN] == 1 else otherwise)
        cause = "has no value, or is past the limit for a number"
        if self.table[row, OPERATION] == ROW:
            cause = "has no value, as there is none of that number; they count from 1"
        return InputError(f"{parameter}: {shown(self.terms[row].text)} {cause}")


def stack_for(rows: int, coordinates: int) -> Floats:
    """Return the working memory for formulas of so many rows. The last few rows are for the stage.

    Each row is a whole number of vectors long.
    """
    return aligned((MOST_LOCALS + rows + 3, -(-coordinates // LANES) * LANES), np.float64)
