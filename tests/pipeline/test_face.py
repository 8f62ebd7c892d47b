from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zoo
from zoo.core.landmarks import LANDMARK_CHANNELS
from zoo.datasets.simulator.headset import Trial, simulate_headset
from zoo.features.face import face_geometry
from zoo.io.formats.wearables.e4 import write_e4
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps


@pytest.fixture(scope="module")
def person():
    return simulate_headset([Trial(0, 6, 1, 5), Trial(6, 12, 9, 5)], [0])


def write_openface(path, face, case=str, title="", **options):
    table = pd.DataFrame({"frame": 1, "face_id": 0, "timestamp": face.times_s.round(3), "success": 1})
    table = pd.concat([table, pd.DataFrame(face.data.T, columns=LANDMARK_CHANNELS).iloc[:, ::-1]], axis=1).assign(
        X_0=0.5
    )
    table.loc[3, "success"] = 0
    encoding = options.pop("encoding", "utf-8")
    text = table.drop(index=7).rename(columns=lambda name: f" {case(name)}").to_csv(index=False, **options)
    path.write_text(title + text, encoding)


def test_geometry_has_30_measures_that_ignore_where_the_face_is(person):
    points = person["face"].data.reshape(2, 68, -1).T
    found, moved = face_geometry(points), face_geometry(points @ [[3, 1], [-1, 3]] + 50)
    assert len(found) == 30
    np.testing.assert_allclose(list(moved.values()), list(found.values()), atol=1e-4)
    # The simulator's eye is a hexagon in an ellipse of 26 by 10 pixels.
    shape = found["left-eye-area"] / found["left-eye-width"] ** 2
    assert shape.mean() == pytest.approx(1.5 * 3**0.5 * 13 * 5 / 26**2, rel=0.02)


@pytest.mark.parametrize(
    "options", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-16"}, {"case": str.upper}, {"title": "Visit 2\n\n"}]
)
def test_an_openface_table_keeps_its_lost_frames_as_gaps(person, tmp_path, options):
    write_openface(tmp_path / "face.csv", person["face"], **options)
    face, expected = zoo.read(tmp_path / "face.csv")["face"], person["face"].data.copy()
    expected[:, [3, 7]] = np.nan
    assert face.rate_hz == pytest.approx(5)
    np.testing.assert_allclose(face.data, expected, rtol=1e-6)


def test_openface_points_in_3d_are_not_taken_for_those_in_2d(person, tmp_path):
    write_openface(tmp_path / "face.csv", person["face"], lambda name: name.upper() if name[1] == "_" else name)
    with pytest.raises(zoo.ZooError, match="-2Dfp"):
        zoo.read(tmp_path / "face.csv")


def test_a_folder_joins_a_face_to_a_recording(person, tmp_path, cli):
    write_e4(person, tmp_path / "p01" / "wrist")
    write_openface(tmp_path / "p01" / "face.csv", person["face"])
    steps = ["--step", "window:length_s=6", "--step", "face_geometry", "--step", "eda_statistics"]
    cli("process", tmp_path / "p01", *steps, "--out", tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert (table.filter(like="face_").shape, table.filter(like="eda_").shape) == ((2, 90), (2, 8))
    assert table["face_mouth-width_mean"][1] > 1.4 * table["face_mouth-width_mean"][0]


def test_landmarks_and_embeddings_from_a_video(tmp_path):
    av, _, photos = (pytest.importorskip(name) for name in ("av", "dlib", "skimage.data"))
    if not (models := find_spec("face_recognition_models")):
        pytest.skip("face-recognition-models is not installed")
    photo = photos.astronaut()[:256, 96:352]
    with av.open(tmp_path / "clip.mp4", "w") as container:
        stream = container.add_stream("mpeg4", rate=1, width=256, height=256, bit_rate=4_000_000)
        for picture in (photo, 0 * photo, np.roll(photo, (40, -30), (0, 1))):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.ascontiguousarray(picture))))
        container.mux(stream.encode())
    recording = zoo.read(tmp_path / "clip.mp4")

    def run(model):
        steps = [{"face_landmarks": {"model": str(model)}}, {"window": {"length_s": 1}}]
        steps.append({"face_embedding": {"backbone": "test_resnet", "weights": "random", "input_size": 32}})
        return Pipeline(["face_image"], check_steps(steps)).run(recording)

    state = run(Path(models.origin).parent / "models" / "shape_predictor_68_face_landmarks.dat")
    measures = face_geometry(state.recording["face"].data.reshape(2, 68, -1).T)
    assert np.isnan(state.windows.inputs["features"].data).all(axis=1).tolist() == [False, True, False]
    # She smiles, with her mouth nearly twice as wide as her nose, wherever in the frame she is.
    np.testing.assert_allclose((measures["mouth-width"] / measures["nose-width"])[::2], 2, atol=0.3)
    assert measures["mouth-width"][0] == pytest.approx(measures["mouth-width"][2], rel=0.05)
    with pytest.raises(zoo.ZooError, match="is not a dlib shape predictor"):
        run(tmp_path / "clip.mp4")
