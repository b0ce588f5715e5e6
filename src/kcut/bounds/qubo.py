"""A QUBO's certificate, which is that of the graph that equals it, with the bound restated."""

from fractions import Fraction

from kcut.bounds import graphs
from kcut.bounds.certificate import Certificate, QuboClaim
from kcut.problem.qubo import AsCut
from kcut.support.exact import round_down, round_up


def safely(value: Fraction, maximise: bool) -> float:
    """A bound on the value, rounded away from the values that are possible."""
    return round_up(value) if maximise else round_down(value)


def value_bound(form: AsCut, cut: float | Fraction) -> Fraction:
    """The bound on the value that follows from this one on the graph's cut."""
    return form.best_value(Fraction(cut) + graphs.decimal_rounding(form.graph))


def qubo_claim(certificate: Certificate, form: AsCut, maximise: bool) -> QuboClaim:
    bound = safely(value_bound(form, certificate.upper_bound), maximise)
    return QuboClaim(form.qubo.n, {"maximise": maximise, "bound": bound})
