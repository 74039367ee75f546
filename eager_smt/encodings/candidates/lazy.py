"""No clauses now: the atoms are left to refinement."""

from eager_smt.arithmetic.groups import Group
from eager_smt.arithmetic.trace import TheoryLiteral
from eager_smt.encodings.candidate import Candidate, Outcome, Target, about


def leave_to_refinement(
    target: Target, group: Group, theory_literals: list[TheoryLiteral], reason: str
) -> Outcome:
    target.lazy += theory_literals
    target.refined.update(group.variables)
    return Outcome("lazy", reason, "refinement")


class Lazy(Candidate):
    options = ("auto",)

    def applies(self) -> bool:
        return self.target.budget.refines

    def build(self, alternative: float | None) -> Outcome:
        part, target = self.part, self.target
        target.roll_back(part.start)
        target.postponed.append(part)
        if not part.is_cycle:
            reason = "no exact encoding fits the budget"
            return leave_to_refinement(target, part.group, part.theory_literals, reason)
        target.lazy += (
            part.theory_literals
        )  # decoding solves them again, with the rest of their group
        return Outcome(
            "lazy", f"too dense to eliminate; {about(part.estimate)} as numbers", "refinement"
        )
