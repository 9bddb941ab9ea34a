import re
import subprocess
import sys
from pathlib import Path

import samples

from bwzip.format import models

SCRIPT = Path(__file__).parents[3] / "scripts" / "tune_model.py"


def test_the_script_prints_constants_that_suit_its_file_better(tmp_path):
    (path := tmp_path / "sample").write_bytes(samples.source(400))
    output = subprocess.check_output([sys.executable, SCRIPT, "default", path], text=True)
    before, after = map(int, re.search(r"^tuned +(\d+) +(\d+)", output, re.M).groups())
    assert after < before
    printed = vars(models).copy()
    exec(output.splitlines()[-1], printed)
    assert printed["DEFAULT_CONSTANTS"] != models.DEFAULT_CONSTANTS
