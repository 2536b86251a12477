"""`ledchain completion`: prints a shell's completion script, and answers that script's calls.

click finds the candidates, but its own scripts are not used: they mishandle `--option=value`, and
names with a space, comma or quote. Ours pass the line up to the cursor as `--line`. The answer is
the line `files` if the shell should complete a path, or else `words` and one candidate per line.
"""

import re

import click
from click.shell_completion import ShellComplete, split_arg_string

_SCRIPTS = {
    "bash": """\
_ledchain() {
    local answer
    mapfile -t answer < <(
        ledchain completion bash "--line=${COMP_LINE:0:COMP_POINT}" "--word=$2" 2>/dev/null
    )
    COMPREPLY=("${answer[@]:1}")
    if [[ ${answer[0]-} == files ]]; then compopt -o default; fi
}
complete -o nosort -F _ledchain ledchain""",
    "zsh": """\
_ledchain() {
    local line="${words[1,CURRENT-1]} $QIPREFIX$PREFIX"
    local -a answer=("${(@f)$(ledchain completion zsh "--line=$line" 2>/dev/null)}")
    if [[ $answer[1] == files ]]; then
        compset -P '--*='
        _files
    else
        compadd -U -V ledchain -- "${(@)answer[2,-1]}"
    fi
}
compdef _ledchain ledchain""",
    "fish": """\
function __ledchain
    set -l line (commandline -cp | string collect)
    set -l answer (ledchain completion fish "--line=$line" 2>/dev/null)
    if test "$answer[1]" = files
        set -l parts (string match -r -- '^(--[^=]*=|)(.*)' (commandline -ct))
        string join \\n -- "$parts[2]"(__fish_complete_path $parts[3])
    else
        string join \\n -- $answer[2..]
    end
end
complete --command ledchain --no-files --keep-order --arguments '(__ledchain)'""",
}
_CURSOR = "\0"  # no command line holds this character


def completion_file(shell: str) -> str:
    """The script as a file for the shell's folder of completions."""
    if shell == "zsh":  # it runs the file as the function, at the first Tab
        return f'#compdef ledchain\n{_SCRIPTS[shell]}\n_ledchain "$@"\n'
    return f"{_SCRIPTS[shell]}\n"


@click.command("completion")
@click.argument("shell", type=click.Choice(list(_SCRIPTS), case_sensitive=False))
@click.option("--line", hidden=True, help="The command line up to the cursor.")
@click.option("--word", hidden=True, default="", help="The end of the line that bash replaces.")
def command(shell: str, line: str | None, word: str) -> None:
    """Print the script that lets a shell complete commands, lights and effects.

    For example, in ~/.bashrc: eval "$(ledchain completion bash)"
    """
    if line is None:
        click.echo(_SCRIPTS[shell])
        return
    *before, typed = _split(line)
    root = click.get_current_context().find_root().command
    items = ShellComplete(root, {}, "ledchain", "").get_completions(before[1:], typed)
    if any(item.type != "plain" for item in items):
        click.echo("files")
        return
    option = match[0] if (match := re.match(r"--[^=]+=", typed)) else ""
    candidates = [option + item.value for item in items]
    if shell == "bash":
        candidates = [_for_bash(candidate, line, word) for candidate in candidates]
    click.echo("\n".join(["words", *candidates]))


def _split(line: str) -> list[str]:
    """Split a line into unquoted words. The last is the one being typed, and may be empty."""
    return [word.removesuffix(_CURSOR) for word in split_arg_string(line + _CURSOR)]


def _for_bash(candidate: str, line: str, word: str) -> str:
    """Return the text that must replace `word` to make the line's last argument `candidate`.

    bash replaces only what follows an open quote, `=` or `:`, and does no quoting of its own.
    """
    # After sudo, bash-completion passes the separator or the quote as part of the word.
    kept = line.removesuffix(word.lstrip("=:'\""))
    rest = candidate[len(_split(kept)[-1]) :]
    if kept.endswith("'"):
        return rest.replace("'", r"'\''") + "'"
    if kept.endswith('"'):
        return re.sub(r'["$`\\]', r"\\\g<0>", rest).replace("!", r'"\!"') + '"'
    return re.sub(r"[^\w\x80-\U0010ffff=:,./%+-]", r"\\\g<0>", rest)
