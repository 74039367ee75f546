"""No clauses now: the atoms are left to refinement."""

from eager_smt.encodings.candidate import Candidate, Outcome, Target, about
from eager_smt.problem.groups import Group
from eager_smt.problem.trace import Claim


def leave_to_refinement(target: Target, group: Group, claims: list[Claim], reason: str) -> Outcome:
    target.lazy += claims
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
            return leave_to_refinement(target, part.group, part.claims, reason)
        target.lazy += part.claims  # decoding solves them again, with the rest of their group
        return Outcome(
            "lazy", f"too dense to eliminate; {about(part.estimate)} as numbers", "refinement"
        )
