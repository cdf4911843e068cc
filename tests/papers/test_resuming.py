"""An interrupted report keeps its finished figures, and only sound ones are used again."""

import math
from dataclasses import replace

import pandas as pd
import pytest

from sojourn.analysis.estimates import Estimate
from sojourn.papers import outbreaks, page, store
from sojourn.papers.effort import Effort
from sojourn.papers.evidence import OURS, Claim, Exhibit
from sojourn.papers.outbreaks import SOURCE
from sojourn.papers.sources import find_source
from sojourn.viz.figures.style import panels

COMMAND = ("reproduce", "outbreaks", "--quick", "--workers", 1)


class Paper:
    """Three trivial figures, of which `fatal` presses Ctrl-C once."""

    def __init__(self):
        self.made, self.fatal = [], "c"

    def maker(self, name):
        def make(effort):
            if name == self.fatal:
                self.fatal = None
                raise KeyboardInterrupt
            self.made.append(name)
            cases = {"one": Estimate(effort.seed, 0.5, math.inf), "two": Estimate.exact(1 / 3)}
            claim = Claim.above("β", "", cases, kind=OURS, chosen="all")
            data = pd.DataFrame({"seed": [effort.seed]})
            return Exhibit(name, "", lambda: panels(size=(1, 1))[0], data, [claim], lambda _: None)

        return make


@pytest.fixture
def paper(monkeypatch):
    paper = Paper()
    file = replace(SOURCE.files["sars"], read=str, figures=("b",))
    source = replace(SOURCE, figures={x: paper.maker(x) for x in "abc"}, files={})
    paper.with_file = lambda: source.files.update(sars=file)
    monkeypatch.setattr(outbreaks, "SOURCE", source)
    return paper


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_carries_on_and_gives_the_same_report(command, paper, tmp_path):
    status, _, err = command(*COMMAND)
    assert (status, "The same command carries on" in err) == (130, True)
    status, _, err = command(*COMMAND)
    assert (status, paper.made, "2 of 3 figures" in err) == (0, ["a", "b", "c"], True)
    command(*COMMAND, "--out", "unbroken")
    assert contents(tmp_path / "report") == contents(tmp_path / "unbroken")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report", "unbroken"]


@pytest.mark.parametrize("other", [("--seed", 2, *COMMAND[2:]), COMMAND[3:]])
def test_another_seed_or_size_neither_uses_nor_loses_them(command, paper, other):
    command(*COMMAND)
    command(*COMMAND[:2], *other)
    command(*COMMAND)
    assert "".join(paper.made) == "ab" + "abc" + "c"


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace("0.5", "0.7"),
        lambda text: text.replace('"format_version": 1', '"format_version": 2'),
        lambda text: "[]",
    ],
)
def test_a_damaged_figure_is_made_again(command, paper, tmp_path, caplog, damage):
    command(*COMMAND)
    path = tmp_path / "report.unfinished" / "outbreaks-a-quick-1.json"
    path.write_text(damage(path.read_text()))
    assert command(*COMMAND)[0] == 0
    assert ("".join(paper.made), "is made again" in caplog.text) == ("abac", True)


def test_figures_of_other_code_are_made_again(command, paper, monkeypatch):
    command(*COMMAND)
    monkeypatch.setattr(store, "_code_digest", lambda: "other")
    command(*COMMAND)
    assert "".join(paper.made) == "ababc"


def test_only_the_figures_of_a_changed_file_are_made_again(command, paper, write):
    paper.with_file()
    command(*COMMAND, "--sars", write("cases", "1"))
    command(*COMMAND, "--sars", write("cases", "2"))
    assert "".join(paper.made) == "abbc"


def test_a_users_files_in_that_folder_are_left_alone(command, paper, tmp_path, write):
    command(*COMMAND)
    notes = write("report.unfinished/notes.txt", "mine")
    assert command(*COMMAND)[0] == 0
    assert contents(notes.parent) == {"notes.txt": b"mine"}
    write("other.unfinished", "mine")
    status, _, err = command(*COMMAND, "--out", "other")
    assert (status, "Cannot keep finished figures" in err) == (2, True)


def test_a_figure_that_cannot_be_kept_still_reaches_the_report(command, paper, monkeypatch, caplog):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    paper.fatal = None
    monkeypatch.setattr(store, "write_file", full_disk)
    assert (command(*COMMAND)[0], "No space left" in caplog.text) == (0, True)


def test_workers_that_take_whole_papers_give_the_same_report(command, tmp_path):
    """All but the two cheapest figures are put in the store, as if by an earlier run."""
    effort, left = Effort(True, 1, 1), {("recombination", "fig4"), ("travel", "threshold")}
    for workers in (1, 2):
        kept = store.Store(tmp_path / f"by{workers}", effort)
        for owner in ("recombination", "travel"):
            for name in find_source(owner).figures:
                if (owner, name) not in left:
                    kept.keep(owner, name, store.Finished(name, "", "", "AAAA", "", []))
        flags = ("--quick", "--workers", workers, "--out", f"by{workers}")
        assert command("reproduce", "recombination", "travel", *flags)[0] == 0
    assert contents(tmp_path / "by1") == contents(tmp_path / "by2")
    assert set(pd.read_csv(tmp_path / "by2" / "claims.csv")["figure"]) == {"fig4", "threshold"}


def test_a_figures_code_has_its_helpers_and_its_drawing():
    code = page._code(SOURCE.figures["travel"])
    assert all(f"def {name}(" in code for name in ("travel", "_draw_travel", "flat_runs"))
    assert "def panels(" not in code
