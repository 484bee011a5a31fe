"""An IPython that runs cells in this process and records their outputs as a Jupyter kernel would.

It overrides private parts of IPython, hence the bounds on its version in pyproject.toml.
"""

import base64
import contextlib
import io
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from nbformat import NotebookNode, from_dict
from traitlets.config import Config


class _Outputs:
    """Those of the running cell, and those of any cell that a later one may update."""

    def __init__(self) -> None:
        self.current: list[Any] = []
        self.clear_on_next = False
        self._by_id: dict[str, list[Any]] = {}

    def add(self, output_type: str, display_id: str | None = None, **content: Any) -> None:
        if self.clear_on_next:
            self.current.clear()
            self.clear_on_next = False
        last = self.current[-1] if self.current else {}
        if output_type == "stream" and last.get("name") == content["name"]:
            last["text"] += content["text"]
            return
        self.current.append(from_dict({"output_type": output_type, **content}))
        if display_id:
            self._by_id.setdefault(display_id, []).append(self.current[-1])

    def update(self, display_id: str | None, **content: Any) -> None:
        for output in self._by_id.get(display_id or "", []):
            output.update(from_dict(content))


_outputs = _Outputs()


def _bundle(data: Any, metadata: Any) -> dict[str, Any]:
    text = {mime: base64.b64encode(v).decode() if isinstance(v, bytes) else v for mime, v in data.items()}
    return {"data": text, "metadata": metadata or {}}


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *args: Any, **options: Any) -> None:
        display_id, content = (options.get("transient") or {}).get("display_id"), _bundle(data, metadata)
        _outputs.update(display_id, **content)
        if not options.get("update"):
            _outputs.add("display_data", display_id, **content)

    def clear_output(self, wait: bool = False) -> None:
        _outputs.clear_on_next = wait
        if not wait:
            _outputs.current.clear()


class _Results(DisplayHook):
    def write_output_prompt(self) -> None:
        """A notebook has no prompt to print."""

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        _outputs.add("execute_result", execution_count=self.prompt_count, **_bundle(format_dict, md_dict))

    def finish_displayhook(self) -> None:
        self._is_active = False


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str, descriptor: int) -> None:
        self._name, self._descriptor = name, descriptor

    def fileno(self) -> int:
        return self._descriptor

    def writable(self) -> bool:
        return True

    def write(self, text: str) -> int:
        if text:
            _outputs.add("stream", name=self._name, text=text)
        return len(text)


@contextlib.contextmanager
def _captured(name: str, descriptor: int) -> Iterator[None]:
    """Record what Python writes on a standard stream, and then what other programs wrote on it."""
    before, stream = getattr(sys, name), _Stream(name, descriptor)
    with tempfile.TemporaryFile() as file:
        original = os.dup(descriptor)
        os.dup2(file.fileno(), descriptor)
        setattr(sys, name, stream)
        try:
            yield
        finally:
            setattr(sys, name, before)
            os.dup2(original, descriptor)
            os.close(original)
            file.seek(0)
            stream.write(file.read().decode(errors="replace"))


class _Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """Figures are inline, so there is no event loop to start."""

    def _showtraceback(self, etype: Any, evalue: Any, stb: Any) -> None:
        _outputs.add("error", ename=etype.__name__, evalue=str(evalue), traceback=list(stb))


@cache
def shell() -> InteractiveShell:
    """This process's IPython, with no history file and no user profile."""
    config = Config({"HistoryManager": {"enabled": False}})
    made = _Shell.instance(config=config, display_pub_class=_Publisher, displayhook_class=_Results)
    formatter: Any = made.display_formatter
    formatter.active_types = formatter.format_types
    made.enable_matplotlib("inline")
    return made


def run_cell(cell: NotebookNode) -> BaseException | None:
    """Run a code cell, leave its outputs in it, and give the exception that it raised, if any."""
    cell.execution_count = shell().execution_count
    _outputs.current, _outputs.clear_on_next = [], False
    with _captured("stderr", 2), _captured("stdout", 1):
        result = shell().run_cell(cell.source, store_history=True)
    cell.outputs = _outputs.current
    return result.error_before_exec or result.error_in_exec
