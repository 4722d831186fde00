from tests.ingest.fuzzing import read_damaged


def test_a_damaged_file_ends_in_a_result_or_a_clear_error(tmp_path):
    assert {read_damaged(seed, tmp_path / "file") for seed in range(200)} == {True, False}
