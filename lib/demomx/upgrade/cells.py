"""Lays what a user changed in one notebook over today's version of it.

Only digests of the old lines are known, which is enough to tell the user's lines from ours.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from difflib import SequenceMatcher
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

from demomx.build.copies import digest, line_digests, lines_of, tags
from demomx.i18n import tr
from demomx.upgrade.names import Names, rehomed, statements
from demomx.upgrade.records import Copy

Cells = list[Any]
_SEAL = re.compile(r'"-?\d+:[0-9a-f]{6}:[^"]+"')
_UNANSWERED = re.compile(
    r'from demomx.course import check\s+answer = None +#.*\s+check\(answer, "[^"]+"\)\s*'
)


def assignments(notebook: Any) -> dict[str, str]:
    """The parameters of a notebook, each as the Python text of its value."""
    cells = (cell for cell in notebook.cells if "parameters" in tags(cell))
    nodes = (node for cell in cells for node in statements(cell.source) or [])
    return {ast.unparse(n.targets[0]): ast.unparse(n.value) for n in nodes if isinstance(n, ast.Assign)}


def changed(copy: Copy) -> Cells:
    """The cells that the user edited or added, other than the parameters."""
    written = copy.written
    return [
        cell
        for cell in copy.notebook.cells
        if (cell.source.strip() or cell.id in written)
        and line_digests(cell.source) != written.get(cell.id)
        and not (cell.id in written and ("parameters" in tags(cell) or _UNANSWERED.fullmatch(cell.source)))
        and not (cell.id == "opening" and re.fullmatch(r"\*\*.*\n\n> .*", cell.source))  # names the state
    ]


class Merge:
    """Today's `cells` with the changes of `copy`. `kept` counts them; `notes` lists what needs the user."""

    def __init__(self, copy: Copy, cells: Cells, place_is_ours: bool) -> None:
        self.cells, self.kept = list(cells), 0
        self.notes: list[str] = []
        self._old, self._written = copy.notebook.cells, copy.written
        self._heirs = _heirs(self._old, self._written, cells)
        self._names = Names(self._old, cells)
        edits, self._after = changed(copy), None
        for position, cell in enumerate(self._old):
            if "parameters" in tags(cell) and cell.id in self._written:
                self._parameters(cell, assignments(copy.notebook), place_is_ours)
            elif cell in edits:
                self.kept += 1
                if position and not any(later.id in self._written for later in self._old[position:]):
                    self._after = self.cells[-1].id
                if self._carry(deepcopy(cell), position):
                    continue
            self._after = self._heirs.get(cell.id, self._after)
        self._deletions()

    def _carry(self, cell: Any, position: int) -> bool:
        """Keep one changed cell. True if it went in as a cell of its own, so that the next follows it."""
        heir = next((each for each in self.cells if each.id == self._heirs.get(cell.id)), None)
        if cell.cell_type != "code":
            self.cells = self._with(heir, cell) if heir else self._inserted(cell)
            return not heir
        cell.source = rehomed(cell.source) if cell.id not in self._written else cell.source
        if "answer" in tags(cell) and cell.id in self._written:
            return self._answer(cell, position)
        if cell.id not in self._written:
            if self._first_that_works(self._places(cell, self.cells)):
                self._after = cell.id
                return True
        elif self._first_that_works(self._patched(cell, heir)):
            return False
        else:
            cell.source = rehomed(cell.source)
            if heir and self._first_that_works([self._with(heir, cell)]):
                note = tr(
                    'Your cell "{cell}" is kept, though demomx has changed it too.', cell=_opening(cell)
                )
                self.notes.append(note)
                return False
        self._after = heir.id if heir else self._after
        self._set_aside(cell)
        return True

    def _first_that_works(self, attempts: Iterable[Cells]) -> bool:
        attempts = list(attempts)
        for borrow in (False, True):
            for attempt in attempts:
                if cells := self._names.completed(attempt, borrow=borrow):
                    self.cells = cells
                    return True
        return False

    def _with(self, heir: Any, cell: Any, cells: Cells | None = None) -> Cells:
        cell.id = heir.id
        return [cell if each.id == heir.id else each for each in cells or self.cells]

    def _index(self) -> int:
        return next((index + 1 for index, cell in enumerate(self.cells) if cell.id == self._after), 0)

    def _fresh(self, cell: Any) -> Any:
        while any(cell.id == each.id for each in self.cells):
            cell.id = f"own-{cell.id}"[:64]
        return cell

    def _inserted(self, cell: Any) -> Cells:
        index, self._after = self._index(), self._fresh(cell).id
        return [*self.cells[:index], cell, *self.cells[index:]]

    def _places(self, cell: Any, cells: Cells) -> Iterator[Cells]:
        """A new cell where the user had it, or else further down, where what it needs is now defined."""
        self._fresh(cell)
        for index in range(self._index(), len(cells) + 1):
            yield [*cells[:index], cell, *cells[index:]]

    def _set_aside(self, cell: Any) -> None:
        words = tr("Your version of this cell does not fit this version of demomx, so it is not run:")
        text = f"**{words}**\n\n````python\n{cell.source}\n````"
        self.cells = self._inserted(new_markdown_cell(text, metadata={"tags": ["set-aside"]}))
        note = tr(
            'Your cell "{cell}" no longer fits. It stays in the notebook as text, and is not run.',
            cell=_opening(cell),
        )
        self.notes.append(note)

    def _patched(self, cell: Any, heir: Any) -> Iterator[Cells]:
        """Today's cells with each of the user's edits made wherever the same lines now stand."""
        base, lines = re.findall("....", self._written[cell.id]), lines_of(cell.source)
        if heir and line_digests(heir.source) == self._written[cell.id]:
            yield self._with(heir, deepcopy(cell))
            return
        cells, loose = self.cells, list[str]()
        edits = SequenceMatcher(None, base, list(map(digest, lines)), autojunk=False).get_opcodes()
        for _, start, end, first, last in (edit for edit in reversed(edits) if edit[0] != "equal"):
            own = lines[first:last]
            free = start == end and statements("\n".join(own)) is not None
            free &= end == len(base) or all(re.match(r"#|from |import |$", line) for line in own)
            target, index = _located(base, start, end, cells, heir) or (None, 0)
            text = lines_of(target.source) if target else []
            text[index : index + end - start] = own
            if target and not (free and statements("\n".join(text)) is None):
                source = rehomed("\n".join(text))
                cells = self._with(target, new_code_cell(source, metadata=target.metadata), cells)
            elif free:
                loose = own + loose
            else:
                return
        if any(statements(each.source) is None for each in cells if each not in self.cells):
            return
        if not "".join(loose).strip():
            yield cells
            return
        self._after = heir.id if heir else self._after
        yield from self._places(new_code_cell(rehomed("\n".join(loose).strip())), cells)

    def _parameters(self, cell: Any, values: dict[str, str], place_is_ours: bool) -> None:
        """The user's cell, and today's line for each parameter that it lacks or that the user left alone."""
        heir = next(each for each in self.cells if "parameters" in tags(each))
        today = {line.split(" = ")[0]: line for line in lines_of(heir.source)}
        base, own, named = re.findall("....", self._written[cell.id]), [], set()
        for line in lines_of(cell.source):
            name = line.split(" = ")[0]
            ours = digest(line) in base and name not in ("state", "preset")
            ours |= name in ("state", "preset") and place_is_ours
            own += [today.get(name, line if name in values else "")] if ours and name not in named else [line]
            named.add(name)
        missing = [line for name, line in today.items() if name not in values and name not in named]
        if set(own) <= {*today.values(), ""}:
            return
        self.kept += 1
        self.cells = self._with(heir, new_code_cell("\n".join(own + missing), metadata=heir.metadata))

    def _answer(self, cell: Any, position: int) -> bool:
        """A student's work, with today's seal; or with its old statement if the exercise is gone."""
        asked = max(
            index for index in range(position + 1) if not index or "exercise" in tags(self._old[index])
        )
        statement = self._old[asked]
        ids = [each.id for each in self.cells]
        later = self.cells[ids.index(name) :] if (name := self._heirs.get(statement.id)) in ids else []
        heir = next((each for each in later if "answer" in tags(each)), None)
        cell.source = rehomed(cell.source)
        if heir and (sealed := _SEAL.search(heir.source)):
            before = _SEAL.search(cell.source)
            cell.source = _SEAL.sub(lambda _: sealed[0], cell.source)
            if not before or before[0].strip('"').split(":")[2:4] != sealed[0].split(":")[2:4]:
                note = tr('The answer to "{cell}" may have changed. Check it again.', cell=_opening(later[0]))
                self.notes.append(note)
                cell.outputs, cell.execution_count = [], None
            self._after = heir.id
            if not self._first_that_works([self._with(heir, cell)]):
                self._set_aside(cell)
            return True
        self._after = self.cells[-1].id
        self.cells = self._inserted(new_markdown_cell(statement.source))
        cell.metadata["tags"] = []
        if self._first_that_works(self._places(cell, self.cells)):
            note = tr(
                '"{cell}" has left the lesson. It stays at the end with your answer.',
                cell=_opening(statement),
            )
            self.notes.append(note)
        else:
            self._set_aside(cell)
        return True

    def _deletions(self) -> None:
        """Delete again what the user deleted, unless later cells need it; and tell of a changed order."""
        present = [cell.id for cell in self._old if cell.id in self._written]
        for name in reversed(self._written):
            heir = next((cell for cell in self.cells if cell.id == name), None)
            if heir and name not in present and name not in self._heirs.values():
                rest = [cell for cell in self.cells if cell is not heir]
                if self._names.completed(rest):
                    self.cells, self.kept = rest, self.kept + 1
                else:
                    note = tr('The cell "{cell}" is back, because later ones need it.', cell=_opening(heir))
                    self.notes.append(note)
        if present != [name for name in self._written if name in present]:
            self.notes.append(tr("The cells that you had moved are in their usual order again."))


def _heirs(old: Cells, written: dict[str, str], new: Cells) -> dict[str, str]:
    """For each cell that was written, the id of today's with the same id, or else with most of its words."""

    words = {id(cell): {"", *re.findall(r"\w+", cell.source)} for cell in (*old, *new)}

    def alike(pair: tuple[Any, Any]) -> float:
        ours, theirs = pair
        if ours.cell_type != theirs.cell_type or ("answer" in tags(ours)) != ("answer" in tags(theirs)):
            return 0
        if ours.id == theirs.id or all("show = start(" in cell.source for cell in pair):
            return 2
        return len(words[id(ours)] & words[id(theirs)]) / len(words[id(ours)] | words[id(theirs)])

    heirs: dict[str, str] = {}
    pairs = [(ours, theirs) for ours in old if ours.id in written for theirs in new]
    for ours, theirs in sorted((pair for pair in pairs if alike(pair) > 0.4), key=alike, reverse=True):
        if ours.id not in heirs and theirs.id not in heirs.values():
            heirs[ours.id] = theirs.id
    return heirs


def _located(base: list[str], start: int, end: int, cells: Cells, heir: Any) -> tuple[Any, int] | None:
    """The one cell and line where `base[start:end]` now stands, known if need be by the lines beside it."""
    code = [cell for cell in cells if cell.cell_type == "code"]
    for scope in ([cell for cell in code if heir and cell.id == heir.id], code):
        texts = [(cell, re.findall("....", line_digests(cell.source))) for cell in scope]
        for before, after in ((1, 1), (2, 0), (1, 0), (0, 1), (0, 0)):
            wanted = base[start - before : end + after] if start >= before else []
            places = [
                (cell, index + before)
                for cell, lines in texts
                for index in range(len(lines))
                if lines[index : index + len(wanted)] == wanted
            ]
            if len(places) == 1 and set(wanted) - {digest(line) for line in ("", ")", "    )")}:
                return places[0]
    return None


def _opening(cell: Any) -> str:
    return next((line.strip("# ")[:50] for line in lines_of(cell.source) if line.strip("# ")), "")
