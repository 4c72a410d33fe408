"""Linear programmes, solved by HiGHS."""

from itertools import accumulate

from adapters.extras import require
from domain.errors import GridledgerError
from domain.pricing.programme import Programme, Solution

# Simplex ends on a vertex, whose shadow prices are sums of offers. One thread gives one answer.
_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "parallel": "off",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
}


def solve(programme: Programme) -> Solution | None:
    highspy = require("highspy", "solver")
    rows, unlimited = programme.rows, highspy.kHighsInf
    lp = highspy.HighsLp()
    # HiGHS does not solve a model with no columns, so there is always a spare one.
    lp.num_col_, lp.num_row_ = len(programme.cost) + 1, len(rows)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = (
        [*map(float, numbers), 0.0] for numbers in (programme.cost, programme.lower, programme.upper)
    )
    lp.row_lower_ = [-unlimited if row.sense == "at most" else float(row.limit) for row in rows]
    lp.row_upper_ = [unlimited if row.sense == "at least" else float(row.limit) for row in rows]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = [0, *accumulate(len(row.terms) for row in rows)]
    lp.a_matrix_.index_ = [column for row in rows for column in row.terms]
    lp.a_matrix_.value_ = [float(factor) for row in rows for factor in row.terms.values()]

    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise GridledgerError(
            f"HiGHS found no solution: {highs.modelStatusToString(status)}. Simplify the case."
        )
    solution = highs.getSolution()
    return Solution(list(solution.col_value)[:-1], list(solution.row_dual))
