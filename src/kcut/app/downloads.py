"""The files that a result offers. They travel in the answer, since the server keeps nothing."""

import base64
import html
import io
import threading
import zipfile
from pathlib import Path
from typing import Any

import kcut
from kcut.app.command import output_name
from kcut.app.uploads import Answer, Upload

GROUPS = "groups.xlsx"
REPORT = "report.html"
DRAWS = "draws.npz"
_drawing = threading.Lock()  # Matplotlib's settings belong to the whole process


def of_split(
    upload: Upload, table: "kcut.files.Table", groups: "kcut.Split[Any]", column: str
) -> Answer:
    """Each file by the part that it plays, with its name and its content."""
    folder = upload.folder
    table.write(groups.rounds, folder / GROUPS, column, groups.names, groups.row_names)
    files = {
        "groups": (GROUPS, (folder / GROUPS).read_bytes()),
        "report": (REPORT, _report(upload, groups)),
        "proof": ("proof.zip", _proof(folder, table, groups)),
    }
    if groups.draws is not None:
        kcut.files.write_draws(groups, folder / DRAWS)
        files["draws"] = DRAWS, (folder / DRAWS).read_bytes()
    files["methods"] = "methods.txt", f"{groups.methods}\n".encode()
    return {
        part: offered(output_name(name, upload.settings.file), content)
        for part, (name, content) in files.items()
    }


def offered(name: str, content: bytes) -> Answer:
    return {"name": name, "content": base64.b64encode(content).decode()}


def _report(upload: Upload, groups: "kcut.Split[Any]") -> bytes:
    with _drawing:
        groups.report(upload.folder / REPORT)
    report = (upload.folder / REPORT).read_text(encoding="utf-8")
    return report.replace(str(upload.path), html.escape(upload.settings.file)).encode()


def _proof(folder: Path, table: "kcut.files.Table", groups: "kcut.Split[Any]") -> bytes:
    """All that `kcut verify` needs, in one archive."""
    kcut.files.write_features(groups.features, folder / "features.npz")
    table.write(groups.labels, folder / "labels.npy")
    groups.result.certificate.save(folder / "proof.json")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "features.npz", "labels.npy", "proof.json":
            archive.write(folder / name, name)
    return content.getvalue()
