# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Completion for condroid-bpf. Commands and options come from its own --help.

# _condroid_bpf_names SUFFIX: the names under the headings that end in SUFFIX, in the help text on
# standard input.
_condroid_bpf_names() {
    awk -v heading="$1:$" '/^[^ ]/ { inside = $0 ~ heading }
                          inside && /^  [^ ]/ { gsub(/,/, "\n", $1); print $1 }'
}

_condroid_bpf_containers() {
    "$1" container ls 2>/dev/null | awk 'NR > 1 { print $1; if ($2 != "-") print $2 }'
}

_condroid_bpf() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 path=() index word help choices=''
    help=$("$program" --help 2>/dev/null)
    for ((index = 1; index < COMP_CWORD; index++)); do
        word=${COMP_WORDS[index]}
        if [[ $word == -- ]]; then
            declare -F _command_offset >/dev/null && _command_offset $((index + 1))
            return
        fi
        if _condroid_bpf_names commands <<<"$help" | grep -qxF -- "$word"; then
            path+=("$word")
            help=$("$program" "${path[@]}" --help 2>/dev/null)
        fi
    done

    case $previous:$current in
    *:-*) choices=$(_condroid_bpf_names Options <<<"$help") ;;
    --android:*) choices='8 9 10 11 12 13 14 15 15r6 15r20 16 17' ;;
    --header:*) choices='SYST VNDR RECO UNKN' ;;
    --to:* | --from:* | --container:* | run:* | rm:* | switch:*)
        choices=$(_condroid_bpf_containers "$program")
        ;;
    *) choices=$(_condroid_bpf_names commands <<<"$help") ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
}

complete -o default -F _condroid_bpf condroid-bpf
