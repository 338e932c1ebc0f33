# shellcheck shell=bash
# Completion for chimectl, which works out the candidates itself.
_chimectl() {
    local line=${COMP_LINE:0:COMP_POINT} words candidate
    # COMP_WORDS is also split at ':' and '=', which URLs and times hold.
    read -ra words <<<"$line"
    [[ $line == *[[:space:]] ]] && words+=("")
    COMPREPLY=()
    while IFS= read -r candidate; do
        if [[ $candidate == :files ]]; then
            compopt -o filenames 2>/dev/null
            mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$2")
        else
            COMPREPLY+=("$candidate")
        fi
    done < <("$1" --complete "${words[@]:1}" 2>/dev/null)
}
complete -F _chimectl chimectl
