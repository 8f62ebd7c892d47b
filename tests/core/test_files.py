from helpers import ROOT

from zoo.core.files import find_files


def test_files_are_found_through_links_and_each_only_once(tmp_path):
    for name in ("set/z/S2/S2.pkl", "disk/deep/S3/S3.pkl", "disk/S3.pkl", "S4/S4.pkl"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    links = {"more": "disk", "S4": "S4", "alias": "set/z", "z/loop": "set", "broken": "nowhere"}
    for name, target in links.items():
        (tmp_path / "set" / name).symlink_to(tmp_path / target)
    found = [path.relative_to(tmp_path / "set").as_posix() for path in find_files(tmp_path / "set", "S*/S*.pkl")]
    assert found == ["S4/S4.pkl", "more/deep/S3/S3.pkl", "z/S2/S2.pkl"]


def test_no_dataset_searches_with_a_glob_that_skips_links():
    sources = {path.name: path.read_text("utf-8") for path in (ROOT / "zoo/datasets/published").glob("*.py")}
    assert sources and not [name for name, text in sources.items() if "rglob(" in text or '"**/' in text]
