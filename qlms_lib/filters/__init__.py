"""The filters, one file a family. Each `update` is the rule as the book derives it.

The docstrings give each rule for real signals. For complex ones, `update` steps along the
conjugate of u, and squares magnitudes.

Each example runs on a few samples, and can be checked by hand. The names that start with ``_`` give
a filter's line style, its compiled twin and its advice, and can be skipped.
"""

from qlms_lib.adaptive import AdaptiveFilter as AdaptiveFilter
from qlms_lib.filters.affine_projection import AffineProjection
from qlms_lib.filters.eq_lms import EqLMS
from qlms_lib.filters.frequency_domain import FrequencyDomainNLMS
from qlms_lib.filters.lms import LMS, NLMS, VSSLMS
from qlms_lib.filters.q_lms import QLMS, QNLMS, TimeVaryingQLMS
from qlms_lib.filters.rls import RLS
from qlms_lib.filters.self_tuning import SelfTuningQLMS

# The one list of filters: the package, the plots, the API page and the tests all read it.
__all__ = [  # noqa: RUF022
    "LMS",
    "NLMS",
    "QLMS",
    "QNLMS",
    "TimeVaryingQLMS",
    "EqLMS",
    "VSSLMS",
    "RLS",
    "AffineProjection",
    "FrequencyDomainNLMS",
    "SelfTuningQLMS",
]
