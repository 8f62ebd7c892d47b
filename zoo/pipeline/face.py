"""Steps that find and describe a face. Without its signal, those that describe do nothing."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError, import_extra
from zoo.core.features import features_of
from zoo.core.landmarks import LANDMARK_CHANNELS, LANDMARKS
from zoo.features import face
from zoo.features.images import embed_images
from zoo.models.layers import backbones
from zoo.pipeline import register_step
from zoo.pipeline.images import Size, weight_files
from zoo.pipeline.state import PipelineState

_ZOOM = 3  # dlib answers in whole pixels


@register_step("face_landmarks", on="signals", files=lambda options: [options["model"]])
def face_landmarks(state: PipelineState, model: str) -> PipelineState:
    """Make the signal face from a video's face_image. `model` is the path of dlib's 68-point shape predictor."""
    from zoo.io.formats.video import MARGIN

    dlib, pictures, path = import_extra("dlib", "face"), state.recording["face_image"], Path(model).expanduser()
    fix = "Set the step's model option to the path of dlib's shape_predictor_68_face_landmarks.dat, unpacked."
    try:
        predictor = dlib.shape_predictor(str(path))
    except RuntimeError as error:
        raise ZooError(
            f"{path}: {'is not a dlib shape predictor' if path.is_file() else 'no such file'}. {fix}"
        ) from error
    side = math.isqrt(len(pictures.channels) // 3)
    near, far = (round(_ZOOM * side * edge / (1 + 2 * MARGIN)) for edge in (MARGIN, 1 + MARGIN))
    points = np.full((pictures.samples, 2, LANDMARKS), np.nan)
    for frame in np.flatnonzero(~np.isnan(pictures.data[0])):
        pixels = np.moveaxis(255 * pictures.data[:, frame].reshape(3, side, side), 0, -1).round()
        zoomed = dlib.resize_image(pixels.astype(np.uint8, order="C"), _ZOOM * side, _ZOOM * side)
        found = predictor(zoomed, dlib.rectangle(near, near, far, far)).parts()
        if len(found) != LANDMARKS:
            raise ZooError(f"{path}: finds {len(found)} points, not {LANDMARKS}. {fix}")
        points[frame] = np.transpose([(point.x, point.y) for point in found]) / _ZOOM
    data = points.reshape(len(points), -1).T
    return state.with_signals({"face": replace(pictures, data=data, unit="px", channels=LANDMARK_CHANNELS)})


@register_step("face_geometry", on="windows", makes_features=True, signal="face")
def face_geometry(state: PipelineState) -> PipelineState:
    """The mean, 95th percentile and SD of 30 distances and areas in the face, relative to its size."""
    signal = state.recording["face"]
    if missing := [name for name in LANDMARK_CHANNELS if name not in signal.channels]:
        raise ZooError(
            f"The face signal has no channel {missing[0]}. Give the 68 landmarks as x_0 to x_67 and y_0 to y_67."
        )
    rows = [signal.channels.index(name) for name in LANDMARK_CHANNELS]
    measures = face.face_geometry(signal.data[rows].reshape(2, LANDMARKS, -1).T)
    values = np.column_stack(list(measures.values()))
    summary = face.summarise_frames(signal, values, list(measures), *state.windows.times_s)
    return state.with_features(features_of("face", summary))


@register_step(
    "face_embedding", on="windows", makes_features=True, signal="face_image", files=weight_files, quick=backbones.QUICK
)
def face_embedding(
    state: PipelineState,
    backbone: str = backbones.DEFAULT,
    weights: str = backbones.PRETRAINED,
    input_size: Size | None = None,
) -> PipelineState:
    """The mean, 95th percentile and SD of a frozen timm backbone's embeddings of a video's face_image."""
    signal = state.recording["face_image"]
    values = embed_images(signal.data.T.reshape(signal.samples, 3, -1), backbone, weights, input_size)
    summary = face.summarise_frames(signal, values, [str(i) for i in range(values.shape[1])], *state.windows.times_s)
    return state.with_features(features_of("face-embedding", summary))
