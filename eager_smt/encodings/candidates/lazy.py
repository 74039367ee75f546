"""No clauses now: the atoms are left to refinement."""

from eager_smt.base.purpose import OPEN_PURPOSES
from eager_smt.encodings.candidate import Candidate, Outcome, Target, about


class Refined(Candidate):
    """All the atoms, where no eager encoding is wanted or could stay open."""

    @classmethod
    def is_allowed(cls, target: Target) -> bool:
        is_asked_for = target.encoding in ("lazy", "lemmas") or not target.budget.pairs
        return is_asked_for or target.purpose in OPEN_PURPOSES

    def applies(self) -> bool:
        return True

    def build(self, alternative: float | None) -> Outcome:
        self.target.lazy += self.part.theory_literals
        self.target.refined.update(self.part.group.variables)
        is_open = self.target.purpose in OPEN_PURPOSES
        return Outcome(
            "lazy", "more constraints may follow" if is_open else "asked for", "refinement"
        )


class Lazy(Refined):
    """A part for which no eager encoding is small."""

    @classmethod
    def is_allowed(cls, target: Target) -> bool:
        return (
            target.encoding == "auto" and target.budget.refines and not Refined.is_allowed(target)
        )

    def build(self, alternative: float | None) -> Outcome:
        part, target = self.part, self.target
        target.roll_back(part.start)
        target.postponed.append(part)
        if not part.is_cycle:
            return super().build(None)._replace(reason="no exact encoding fits the budget")
        target.lazy += part.theory_literals  # decoding solves them again, with their whole group
        reason = f"too dense to eliminate; {about(part.estimate)} as numbers"
        return Outcome("lazy", reason, "refinement")
