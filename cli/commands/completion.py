"""`sojourn completion`."""

from typing import Annotated, Literal

from cyclopts import Parameter

_SCRIPTS = {
    "bash": """\
_sojourn() {
    local IFS=$'\\n'
    COMPREPLY=($("$1" completion bash --line="${COMP_LINE:0:COMP_POINT}" 2>/dev/null))
}
complete -o default -F _sojourn sojourn""",
    "zsh": """\
_sojourn() {
    local -a found
    local line="${words[1,CURRENT-1]} $PREFIX"
    found=(${(f)"$(${~words[1]} completion zsh --line="$line" 2>/dev/null)"})
    if (( $#found )); then compadd -a found; else _files; fi
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
compdef _sojourn sojourn""",
    "fish": """\
function __sojourn
    set -l found (sojourn completion fish --line=(commandline -cp | string collect) 2>/dev/null)
    if set -q found[1]
        printf '%s\\n' $found
    else
        __fish_complete_path (commandline -ct)
    end
end
complete -c sojourn -f -a '(__sojourn)'""",
}


def completion(
    shell: Literal["bash", "zsh", "fish"],
    /,
    *,
    line: Annotated[str | None, Parameter(show=False)] = None,
) -> None:
    """Print the script that lets Tab complete commands, models and flags.

    Put `eval "$(sojourn completion bash)"` in `~/.bashrc`, or the same with zsh in `~/.zshrc`. For
    fish, put `sojourn completion fish | source` in `config.fish`.

    Args:
        shell: The shell that is to read it.
    """
    if line is None:
        print(_SCRIPTS[shell])
        return
    from ..completion import candidates

    for word in candidates(line):
        print(word)
