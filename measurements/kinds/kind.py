"""What a kind of measurement provides. Run folders, resuming, tables and the report come with it."""

from collections.abc import Callable
from dataclasses import dataclass

from measurements.sampling.recorder import Recorder
from measurements.store.run_folder import Run
from measurements.store.settings import Settings
from measurements.store.summary import RunSummary


@dataclass(frozen=True)
class MeasurementKind:
    settings: type[Settings]
    """Its options, which the run folder stores. The class's docstring is the command's help."""
    measure: Callable[[Recorder], None]
    """Takes the samples. It runs again on resuming, and the recorder then skips those that are stored."""
    summarize: Callable[[Run], RunSummary]
    """Computes the result from the stored samples alone. The run may be unfinished, or have no sample."""
    changes_nodes: bool = True
    """If not, the measurement takes no lock, and can run beside another command."""
    offers_demands: bool = False
    """Its samples carry the inventory's flows. Then its plans must fit, and fairness counts every flow."""
