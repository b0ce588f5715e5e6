"""Files as the command line reads and writes them.

Examples
--------
>>> import kcut, pathlib, tempfile
>>> with tempfile.TemporaryDirectory() as folder:
...     path = pathlib.Path(folder, "jobs.csv")
...     _ = path.write_text("job,cost\\na,4\\nb,1\\nc,3\\n")
...     jobs = kcut.files.read_features(path)
...     jobs.table.write(kcut.solve(jobs.problem, 2).labels, path.with_name("plan.csv"))
...     path.with_name("plan.csv").read_text().split()
['job,cost,group', 'a,4,0', 'b,1,1', 'c,3,1']
"""

from kcut.checking.export import export_proof
from kcut.files.draws import SavedDraws, read_draws, write_draws
from kcut.files.outputs import check_features_output, write_features
from kcut.files.problems import ProblemFile, read_features, read_graph, read_table, sheet_names
from kcut.files.qubos import QuboFile, read_qubo
from kcut.files.stream import Stream, should_stream
from kcut.formats.options import Options
from kcut.support.outputs import all_or_none, check_writable
from kcut.tables.table import Table

__all__ = [
    "Options", "ProblemFile", "QuboFile", "SavedDraws", "Stream", "Table", "all_or_none",
    "check_features_output", "check_writable", "export_proof", "read_draws", "read_features",
    "read_graph", "read_qubo", "read_table", "sheet_names", "should_stream", "write_draws",
    "write_features",
]  # fmt: skip
