"""Usage: check_result.py FOLDER ENGINE...

Fails unless the result passed in just these engines, each with a video from its own renderer. A video fault
never changes a verdict, so the exit status of a run says nothing about the packaging of OpenGL or Xvfb.
"""

import json
import sys
from pathlib import Path


def faults(folder: Path, engines: list[str]) -> list[str]:
    runs = json.loads((folder / "report.json").read_text(encoding="utf-8"))["runs"]
    found = []
    if sorted(ran := [run["engine"] for run in runs]) != sorted(engines):
        found.append(f"expected the engines {engines}, found {ran}")
    for run in runs:
        engine, video = run["engine"], run.get("video") or {}
        renderer = "gazebo-gui" if engine.startswith("gazebo-") else "offscreen"
        if run["verdict"] != "pass":
            found.append(f"{engine}: {run['reason']}")
        if video.get("renderer") != renderer or not (folder / run["folder"] / video["file"]).is_file():
            found.append(f"{engine}: no video by the {renderer} renderer. {video.get('note', '')}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]), sys.argv[2:])) or None)
