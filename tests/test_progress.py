"""A long command says that it is at work, and a short one says nothing."""

import time

from demomx import progress


def test_only_long_work_shows_progress_and_never_on_the_standard_output(monkeypatch, capsys):
    with progress.heartbeat():
        pass
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "FIRST_SECONDS", 0)
    with progress.counting("Building", 4) as advance:
        advance(1)
        with progress.heartbeat():
            said, deadline = "", time.monotonic() + 30
            while "\n" not in said and time.monotonic() < deadline:
                out, err = capsys.readouterr()
                said += err
                assert not out
                time.sleep(0.2)
    assert said.startswith("Working (") and said.endswith("Building: 25%.\n")
