"""Settings for nbgrader. Change what you like: `dftlib teach` never overwrites a changed file."""

import os
import sysconfig
from pathlib import Path

c = get_config()
root = Path(__file__).resolve().parent

c.CourseDirectory.course_id = "fft"
c.CourseDirectory.root = str(root)

# For a real class, name a folder that every student can write to, here and in their settings.
c.Exchange.root = str(root / "exchange")

# Autograding draws its inputs from this secret, so they repeat but cannot be foreseen.
seed = root / "grading_seed.txt"
if seed.exists():
    os.environ["DFTLIB_SEED"] = seed.read_text(encoding="utf-8").strip()

# nbgrader looks for `alembic` on the PATH, which lacks it if the environment is not activated.
scripts = sysconfig.get_path("scripts")
if scripts not in os.environ.get("PATH", "").split(os.pathsep):
    os.environ["PATH"] = scripts + os.pathsep + os.environ.get("PATH", "")
