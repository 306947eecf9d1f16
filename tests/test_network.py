"""No dependency reports to anyone. A stand-in for ONNX Runtime notes what the real one would see as it loads."""

import os
import subprocess
import sys

import pytest

from eegrepro.publish.students import open_lab

STAND_IN = "import os\nSWITCH = os.environ.get('ORT_DISABLE_TELEMETRY')\n"
HERE = "from eegrepro.libraries import load\nprint(load('onnxruntime').SWITCH)"
IN_WORKERS = """
from eegrepro.store.workers import run_tasks

def switch():
    import onnxruntime
    return onnxruntime.SWITCH

print(*{value for _, value in run_tasks([switch, switch], jobs=2, scheduler="")})
"""
IN_A_KERNEL = """
from pathlib import Path
from eegrepro.publish.execute import execute
from eegrepro.publish.pages import Page

Path("page.py").write_text("# %%\\nimport onnxruntime\\nprint(onnxruntime.SWITCH)")
print(execute(Page("page", Path("page.py")), {}, {}).cells[0].outputs[0].text)
"""


@pytest.mark.parametrize(
    "script", [HERE, IN_WORKERS, IN_A_KERNEL], ids=["here", "workers", "kernel"]
)
def test_telemetry_is_off_before_onnx_runtime_loads(script, tmp_path):
    (tmp_path / "onnxruntime.py").write_text(STAND_IN)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path}
    del environment["ORT_DISABLE_TELEMETRY"]
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == "1", done.stderr


def test_jupyterlab_fetches_no_news_updates_or_extensions(tmp_path, monkeypatch):
    from jupyterlab import NeverCheckForUpdate
    from jupyterlab.labapp import LabApp

    commands = []
    monkeypatch.setattr(subprocess, "call", lambda command, cwd: commands.append(command))
    open_lab(tmp_path, [])
    lab = LabApp()
    lab.parse_command_line(commands[0][3:])
    assert lab.news_url is None
    assert lab.check_for_updates_class is NeverCheckForUpdate
    assert lab.extension_manager == "readonly"
