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

while read -ra words; do
    command=()
    help=$("$program" --help)
    for word in "${words[@]:1}"; do
        if [[ $word == --* ]]; then
            grep -qE "^  (-\w,)?$word\b" <<<"$help" || fail "'${words[*]}': there is no $word"
        elif [[ $help == *Subcommands:* ]]; then
            grep -q "^  $word " <<<"$help" || fail "'${words[*]}': there is no command $word"
            command+=("$word")
            help=$("$program" "${command[@]}" --help)
        fi
    done
    checked=$((checked + 1))
done < <(literals base binder cli config inspect loader policy runtime services |
    grep -oP '`\Kcondroid-bpf [^`"]+(?=`)' | sort -u)
((checked > 10)) || fail "only $checked commands were found"

# Any command may meet a fault of the system, also one that has no such option.
if literals base binder config inspect loader policy | sed 's/`[^`]*`//g' | grep -e --device; then
    fail "these name --device without the command that takes it"
fi
echo "$checked quoted commands exist"
