"""T against its limit, a weighted sum of chi-square variables."""

from ..calibrated.quadratic import Quadratic, limit_pvalue, studentised_pvalue
from ..problem import Problem
from .base import Method, Outcome


class Asymptotic(Method):
    statistic_name = "T"

    def test(self, problem: Problem) -> Outcome:
        form = Quadratic.of(problem.rows.sample, problem.hypothesis)
        if self.calibrate:
            tail, how = studentised_pvalue, "weighted chi-square limit, studentised and calibrated"
        else:
            tail, how = limit_pvalue, "weighted chi-square limit, not calibrated"
        pvalue = form.unless_constant(tail(form) if form.has_spread else 0.0, self.calibrate)
        return Outcome(statistic=form.statistic, pvalue=pvalue, how=how)
