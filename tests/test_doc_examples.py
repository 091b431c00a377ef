"""A page that shows an example shows its file as it is."""

from helpers import ROOT


def test_the_benchmarks_example_is_its_file():
    # test_docs.py runs the file with few steps. The block is marked `py`, so it is not run again.
    example = (ROOT / "examples/train_live_agent.py").read_text()
    assert f"```py\n{example}```\n" in (ROOT / "docs/benchmark.md").read_text()
