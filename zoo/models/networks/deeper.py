"""DeepER: a convolutional tower for each signal, and an LSTM over a window's short localities."""

from zoo.core.bounds import Count, Positive, Share
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.layers.cnn_lstm import CnnLstm

PPG_KERNELS = (50, 20, 10, 5, 3)
OTHER_KERNELS = (10, 7, 3)


@register_model("deeper")
class DeepER(CnnLstm):
    """DeepER (Lee 2022): a CNN-LSTM on raw signals, each at its own sampling rate.

    A window is cut into localities of `locality_s`, `locality_hop_s` apart, the last of which ends where
    the window does. The towers' outputs are joined per locality; the LSTM's last state is the embedding.

    `dropout` ends every block, as published. The next block's batch norm then stores a larger variance than it meets
    in prediction (Li et al. 2019). `head_dropout` comes after every batch norm, and leaves their statistics true.
    """

    def __init__(
        self,
        inputs: dict[str, Input],
        n_classes: int,
        channels: Count = 30,
        lstm_hidden: Count = 32,
        hidden: Count = 4,
        dropout: Share = 0.5,
        locality_s: Positive = 3.0,
        locality_hop_s: Positive = 2.5,
        head_dropout: Share = 0.0,
    ) -> None:
        super().__init__(
            "deeper", inputs, n_classes, {name: PPG_KERNELS if name == "ppg" else OTHER_KERNELS for name in inputs},
            channels=channels, lstm_hidden=lstm_hidden, hidden=hidden, dropout=dropout,
            locality_s=locality_s, locality_hop_s=locality_hop_s, head_dropout=head_dropout,
        )  # fmt: skip
