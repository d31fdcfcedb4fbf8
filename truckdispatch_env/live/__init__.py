"""The dispatching module (the paper's Section IV): a terminal's state in, the best WI out."""

from truckdispatch_env.live.decision_log import read_decision_log
from truckdispatch_env.live.dispatcher import Dispatcher
from truckdispatch_env.live.export import export_snapshot
from truckdispatch_env.live.reading import SnapshotError

__all__ = ["Dispatcher", "SnapshotError", "export_snapshot", "read_decision_log"]
