"""Read signals from tables, workbooks, arrays and audio as people really save them."""

from qlms_lib.loading._load import load_signals
from qlms_lib.loading._signals import Signals

__all__ = ["Signals", "load_signals"]
