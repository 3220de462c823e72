"""Settings shared by `python -m course`, the `nbgrader` command and Formgrader."""

import os
import sys
import sysconfig
import warnings
from pathlib import Path

import zmq
from traitlets.config import Config

ROOT = Path(__file__).resolve().parent
# nbgrader's own commands start in this folder, from where the package cannot be imported.
sys.path.append(str(ROOT.parent))
# nbgrader runs `alembic` by name, which fails unless the environment is activated.
os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
# nbgrader adds each submission to its session just after SQLAlchemy complains that it has not.
warnings.filterwarnings("ignore", message="Object of type <Submitted.*> not in session")

c: Config = get_config()  # type: ignore[name-defined]  # noqa: F821

c.CourseDirectory.root = str(ROOT)
c.CourseDirectory.course_id = "qlms"
# Not copied to the feedback: nbgrader's own list, and what `collect` keeps for the instructor.
c.CourseDirectory.ignore = [".ipynb_checkpoints", "*.pyc", "__pycache__", "feedback"]
c.CourseDirectory.ignore += ["earlier", "extras", "upload.json"]

# With "zero", work that comes after its due date scores nothing.
c.LateSubmissionPlugin.penalty_method = "none"

# Seconds for one cell. The assignments promise students a minute.
c.Execute.timeout = 60
# A finished kernel has nothing to save. Asked to exit, its threads race to close their sockets,
# and now and then it prints a traceback into the report.
c.Execute.shutdown_kernel = "immediate"
if zmq.has("curve"):  # every unencrypted kernel prints a warning
    c.KernelManager.transport_encryption = "auto"

# Otherwise a warning, such as an overflow in a filter meant to diverge, fails a passing test.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "(?s)."

c.Autograde.exporter_class = "course.reading.SubmissionExporter"
c.Autograde.sanitize_preprocessors = [
    "course.restore.RestoreCells",
    "nbgrader.preprocessors.OverwriteCells",
    "nbgrader.preprocessors.CheckCellMetadata",
]

c.GenerateFeedback.exporter_class = "course.feedback.FeedbackExporter"
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "nbgrader.preprocessors.ClearHiddenTests",
    "course.feedback.TrimOutputs",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
]
