"""Effect files for tests, and lights that show them through a real `UserEffects`."""

import re
import textwrap
from pathlib import Path

from tests.support.processes import ROOT

DOCS_EXAMPLE = re.search(
    r"```python\n(.*?)```", (ROOT / "docs/own-effects.md").read_text(), re.DOTALL
)[1]
BLUE_FRAME = "return np.tile([0.0, 0.0, 1.0], (scene.leds, 1))"
LOAD_LINE, BUILD_LINE, RENDER_LINE, FRAME_LINE = 3, 6, 7, 8


def source(*, load="pass", build="pass", frame="pass", result=BLUE_FRAME, options=""):
    """An effect that is blue, with one statement on each of the lines above."""
    return textwrap.dedent(f"""\
        import ctypes, os, re, sys, time, numpy as np
        from ledchain.effect import effect
        {load}
        @effect({options})
        def build(scene):
            {build}
            def render(now, elapsed):
                {frame}
                {result}
            return render
        """)


def effect_processes(parent):
    """The ids of the live effect processes that this process started."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if f"ledchain.runtime.user_effects.child\0{parent}\0".encode() in path.read_bytes():
                found.append(int(path.parent.name))
        except OSError:
            continue
    return found
