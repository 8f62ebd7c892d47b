"""Lee's classifier of low stress, eustress and distress (2022, 6.2.3 and Table 6.1)."""

from collections.abc import Sequence
from typing import Annotated

from annotated_types import MinLen

from zoo.core.bounds import Count, Positive, Share
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.layers.cnn_lstm import CnnLstm


@register_model("eustress_net")
class EustressNet(CnnLstm):
    """CNN-LSTM on raw EEG: five convolutional blocks on each sub-window of `locality_s`, then an LSTM.

    The defaults are the study's, for 2 s windows at 250 Hz.
    """

    def __init__(
        self,
        inputs: dict[str, Input],
        n_classes: int,
        kernels: Annotated[Sequence[Count], MinLen(1)] = (50, 20, 10, 5, 3),
        channels: Count = 25,
        lstm_hidden: Count = 32,
        hidden: Count = 6,
        dropout: Share = 0.5,
        locality_s: Positive = 0.4,
    ) -> None:
        super().__init__(
            "eustress_net", inputs, n_classes, dict.fromkeys(inputs, kernels),
            channels=channels, lstm_hidden=lstm_hidden, hidden=hidden, dropout=dropout,
            locality_s=locality_s, locality_hop_s=locality_s,
        )  # fmt: skip
