"""Training curves, with a line for each fold."""

from collections.abc import Mapping

from matplotlib.ticker import MaxNLocator

from zoo.models.fitted import Curves
from zoo.reports.figures import BLUE, GREY, WIDTH, drawing, panel_grid, png

_TITLES = {
    "train_loss_step": "training loss",
    "validation_loss": "validation loss",
    "validation_balanced_accuracy": "validation balanced accuracy",
    "validation_scaled_mae": "validation MAE, scaled",
    "discriminator_accuracy": "discriminators' accuracy",
    "gradient_ratio": "adapter's gradient / task's",
    "lr": "learning rate",
}


def training_plot(folds: Mapping[str, Curves]) -> bytes | None:
    """None if no fold trained a network."""
    names = [name for name in _TITLES if any(name in curves for curves in folds.values())]
    if not names:
        return None
    with drawing(2.6, WIDTH) as figure:
        for axes, name in zip(panel_grid(figure, len(names), len(names), sharex=True), names, strict=True):
            for points in (curves[name] for curves in folds.values() if name in curves):
                style = {"marker": "." if len(points) < 5 else "", "alpha": max(0.25, len(folds) ** -0.5)}
                axes.plot(*zip(*points, strict=True), color=BLUE, linewidth=1, **style)
            axes.set(title=_TITLES[name], xlabel="step")
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
            axes.grid(alpha=0.3)
            if name == "discriminator_accuracy":
                axes.axhline(0.5, color=GREY, linestyle="--", linewidth=1)
            if name in ("lr", "gradient_ratio"):
                axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        return png(figure)
