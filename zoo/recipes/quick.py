"""``--quick``: a recipe shrunk so that it runs in seconds."""

from dataclasses import asdict, replace

from zoo.core.progress import log
from zoo.core.registry import Registry
from zoo.models import MODELS
from zoo.pipeline import STEPS
from zoo.recipes.recipe import Recipe, Spec

_BUDGET = {"steps": 20, "adapt_steps": 5, "calibration_groups": 2}


def shrink_recipe(recipe: Recipe) -> Recipe:
    """Few training steps, two folds, and the small options that models and steps register for quick runs."""
    training = asdict(recipe.settings)
    training["steps"] = training["steps"] or _BUDGET["steps"]
    training |= {key: min(training[key], most) for key, most in _BUDGET.items() if training[key]}
    if recipe.settings.adaptation == "joint":  # which does not use it, and warns if it is changed
        training["adapt_steps"] = recipe.settings.adapt_steps
    protocol = recipe.protocol | {key: 2 for key in ("groups", "k") if recipe.protocol.get(key)}
    model = _quick_options(MODELS, recipe.model["name"], recipe.model)
    steps = []
    for name, options in (pair for step in recipe.pipeline for pair in step.items()):
        if STEPS[name].traits.skipped_when_quick:
            log.warning("--quick leaves out %s.", name)
        else:
            steps.append({name: _quick_options(STEPS, name, options)})
    return replace(recipe, training=training, protocol=protocol, model=model, pipeline=steps)


def _quick_options(registry: Registry, name: str, options: Spec) -> Spec:
    small = registry[name].traits.quick or {}
    if changed := [f"{key} {value}" for key, value in small.items() if options[key] != value]:
        log.warning("--quick runs %s with %s.", name, ", ".join(changed))
    if registry is MODELS and MODELS[name].traits.wraps_base:
        small = small | {"base": _quick_options(registry, options["base"]["name"], options["base"])}
    return options | small
