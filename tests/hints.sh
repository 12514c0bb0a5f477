# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# shellcheck disable=SC2016 # hints have backquotes
# Usage: bash tests/hints.sh BUILD
# Each command of ours that a message quotes exists, with the options that the message gives it.
set -euo pipefail
program=$(realpath "$1/bin/condroid-bpf")
cd "$(dirname "$0")/.."
checked=0

fail() {
    echo "FAIL: $1" >&2
    exit 1
}

# The string literals of the C++ files in these folders, with neighbours joined.
literals() {
    find "$@" -name '*.cpp' -exec sed -zE 's/"\n +"//g' {} + | tr -d '\0' | grep -v '^ *//' |
        grep -oP '"(\\.|[^"\\])*"'
}

quoted=$(literals android base binder cli config confine front hardware inspect loader manager policy runtime |
    grep -oP '`\Kcondroid-bpf [^`"]+(?=`)' | sort -u)
while read -ra words; do
    command=()
    help=$("$program" --help)
    for word in "${words[@]:1}"; do
        if [[ $word == --* ]]; then
            grep -qE "^  (-\w,)?$word\b" <<<"$help" || fail "'${words[*]}': there is no $word"
        elif [[ $help == *commands:$'\n'* ]]; then
            grep -q "^  $word " <<<"$help" || fail "'${words[*]}': there is no command $word"
            command+=("$word")
            help=$("$program" "${command[@]}" --help)
        fi
    done
    checked=$((checked + 1))
done <<<"$quoted"
((checked > 10)) || fail "only $checked commands were found"

# These folders' messages can come from any command, also from one that has no --device.
shared=$(literals base binder config inspect loader policy | sed 's/`[^`]*`//g')
if grep -e --device <<<"$shared"; then
    fail "these name --device without the command that takes it"
fi
echo "$checked quoted commands exist"
