"""`kcut bound`."""

from typing import Annotated, Any

from typer import Option

import kcut
from kcut.cli import common, outputs
from kcut.cli import options as o
from kcut.cli.clock import Clock
from kcut.cli.file_flags import reads_tables_and_graphs


@reads_tables_and_graphs
def bound(
    file: o.File,
    k: o.Parts,
    objective: o.Objective = "imbalance",
    graph: o.IsGraph = False,
    method: Annotated[str, Option(help="auto, features, eigenvalue or sdp.")] = "auto",
    certificate: o.CertificatePath = None,
    time_limit: o.TimeLimit = None,
    seed: o.Seed = 0,
    as_json: o.Json = False,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    graph_format: o.GraphFormat = None,
    sizes: o.Sizes = None,
    threads: o.Threads = None,
    nodes: o.NodeTable = None,
    node_id: o.NodeId = None,
    *,
    how: "kcut.files.Options",
) -> None:
    """Prove a limit on how good any split can be."""
    clock = Clock(time_limit)
    outputs.guard([file, nodes], None, [certificate])
    loaded = common.load(file, graph, graph_format, how, columns, ignore, nodes, node_id)
    asked: dict[str, Any] = {"objective": objective, "method": method, "seed": seed}
    asked |= {"sizes": o.sizes(sizes), "threads": threads}
    proof = kcut.bound(loaded.named, k, time_limit=clock.left, progress=True, **asked)
    if certificate:
        proof.save(certificate)
    if as_json:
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
