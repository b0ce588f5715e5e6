"""`kcut bound`."""

import kcut
from kcut.cli import common, outputs
from kcut.cli.clock import Clock
from kcut.cli.flags import File, Given, with_flags


@with_flags
def bound(file: File, given: Given) -> None:
    """Prove a limit on how good any split can be."""
    clock = Clock(given["time_limit"])
    certificate = given["certificate"]
    outputs.guard([file, given["nodes"]], None, [certificate])
    loaded = common.load(file, given)
    proof = kcut.bound(loaded.named, **given.keywords(time_limit=clock.left, progress=True))
    if certificate:
        proof.save(certificate)
    if given["json"]:
        common.say_json(proof.to_dict())  # a certificate, which has no field for notes
        if loaded.notes:
            common.say(common.notes(loaded.notes), output="-")
        return
    facts = common.file_facts(loaded)
    found_by = "branch and cut" if proof.tree else proof.method
    facts += [("Method", found_by), ("Cut", f"upper bound {proof.upper_bound:.12g}")]
    if proof.imbalance_bound is not None:
        facts.append(("Imbalance", f"lower bound {proof.imbalance_bound:.7g}"))
    if proof.largest_bound is not None:
        facts.append(("Load", f"at least {proof.largest_bound:.7g} times a part's share"))
    if proof.relaxation is not None:
        facts.append(("Relaxation", f"at most {proof.relaxation:.10g}"))
    common.say(facts + common.wrote(certificate))
