from tasks.intake.ingest.scratch import scratch_folder


def test_the_rows_of_a_killed_ingest_are_removed_and_those_of_a_live_one_kept(tmp_path):
    with scratch_folder(tmp_path) as live:
        (waiting := live() / "a.parquet").touch()
        (abandoned := tmp_path / "reading-killed").mkdir()
        (abandoned / "b.parquet").touch()
        with scratch_folder(tmp_path):
            assert (waiting.exists(), abandoned.exists()) == (True, False)
    assert not list(tmp_path.iterdir())
