"""A QUBO's certificate, which is that of the graph that equals it, with the bound restated."""

from dataclasses import replace
from fractions import Fraction

from kcut.bounds import graphs
from kcut.bounds.certificate import Certificate, QuboClaim, is_qubo, sealed
from kcut.bounds.proofs import Refuted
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


def for_graph(claim: Certificate) -> tuple[Certificate, bool, float]:
    """The graph's certificate, whether the QUBO is maximised, and the bound claimed for it."""
    plain = claim.k == 2 and claim.sizes is None and not claim.constraints
    rules = (claim.enumeration or {}).get("rules")
    if claim.qubo is None or not is_qubo(claim.qubo) or not plain or rules:
        raise Refuted("the certificate is inconsistent: it does not describe a QUBO.")
    inner = sealed(replace(claim, kind="graph", n=claim.n + 1, qubo=None))
    return inner, claim.qubo["maximise"], claim.qubo["bound"]
