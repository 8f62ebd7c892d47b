"""Named steps from a `Recording` to `Windows`. They see one recording and no label, so they can be cached."""

from zoo.core.registry import Registry

# A step is called as (flow, **options) and returns the next `Flow`. Its traits:
# (Where one is a function of the options, a constant may stand for it.)
#   on        "signals" (before the windows are cut), "windows" (after), "cut" (it cuts them),
#             "uncut" (it makes a signal of them again) or "either"
#   features  true if it turns the windows into features, from whichever signals there are
#   signal    the one signal that it works on; a pipeline that makes features skips it if that is absent
#   history   options -> how many seconds back it looks; None, the default, if it looks ahead or without limit
#   uses      options -> what it takes from the person at large: "none", "past" or "all-unlabelled"
#   reads     options -> the signals that it takes from `flow.source`, though the recipe does not list them
#   baseline  options -> whether it reads `flow.baseline`
#   files     options -> the files that it reads, whose content is then part of the cache key
#   quick     the options that `--quick` puts in place of the recipe's (a model may have it too); None to skip it
STEPS = Registry("step", __name__, fixed=1)
