"""Whitening each person's EEG, and centring their embedding."""

from collections.abc import Mapping, Sequence

from zoo.adapters import register_adapter
from zoo.adapters.network_adapter import NetworkAdapter
from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.dsp.whitening import Shrinkage, band_edges, cosine_bands


@register_adapter("align")
class Align(NetworkAdapter):
    """Whiten each person's raw EEG in each band, and centre their embedding. The network is trained only once.

    It changes what the source network is trained on, so `zoo.training.alignment` runs it.
    """

    trains = False
    whitens = True

    def __init__(
        self, edges_hz: Sequence[Positive] | None = None, shrinkage: Shrinkage = 0.02, centre: bool = True
    ) -> None:
        super().__init__()
        self.edges_hz, self.shrinkage, self.centre = edges_hz, shrinkage, centre

    def edges_for(self, inputs: Mapping[str, Input]) -> Sequence[float]:
        """The bands' edges in Hz. Inputs that cannot be whitened in them are refused."""
        if (eeg := inputs.get("eeg")) is None or eeg.rate_hz is None:
            raise ZooError(
                f"align whitens raw EEG, but the pipeline gives {', '.join(inputs)}. "
                "List eeg under the recipe's signals and remove the feature steps, or choose the adapter centre."
            )
        cosine_bands(eeg.samples, eeg.rate_hz, self.edges_hz)
        return band_edges(eeg.rate_hz, self.edges_hz)
