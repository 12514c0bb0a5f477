# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: bash tests/reference.sh BUILD
# The command reference, the man page and the completion know every command and option.
set -euo pipefail
root=$(dirname "$0")/..
program=$1/bin/condroid-bpf
man_page=$(sed 's/\\&//g; s/\\-/-/g' "$1/dist/condroid-bpf.8")
# shellcheck source=../dist/condroid-bpf.bash
source "$root/dist/condroid-bpf.bash"
checked=0

fail() {
    echo "FAIL: $1; run scripts/build and scripts/reference" >&2
    exit 1
}

# offered WORD...: the completions of the last word.
offered() {
    COMP_WORDS=("$program" "$@") COMP_CWORD=$#
    _condroid_bpf "$program" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    printf '%s\n' "${COMPREPLY[@]}"
}

check() {
    local help markdown roff options name
    help=$("$program" "$@" --help)
    if (($# > 0)); then
        markdown=$(awk -v title="## $*" '/^## / { inside = $0 == title } inside' "$root/docs/commands.md")
        roff=$(awk -v title=".SS \"$*\"" '/^\.S[SH] / { inside = $0 == title } inside' <<<"$man_page")
        [[ -n $markdown && -n $roff ]] || fail "'$*' is not described"
        options=$(offered "$@" --)
        while read -r name; do
            [[ $markdown == *"| \`$name"[\`\ ]* ]] || fail "docs/commands.md lacks '$* $name'"
            [[ $roff == *".B $name"[$'\n ']* ]] || fail "the man page lacks '$* $name'"
            grep -qxe "$name" <<<"$options" || fail "the completion lacks '$* $name'"
            checked=$((checked + 1))
        done < <(grep -oP '^  (-\w,)?\K--(?!help)[\w-]+' <<<"$help")
    fi
    while read -r name; do
        grep -qxe "$name" <<<"$(offered "$@" "$name")" || fail "the completion lacks '$* $name'"
        check "$@" "$name"
    done < <(sed -n '/^[A-Z].*commands:$/,/^$/s/^  \([^ ]\+\).*/\1/p' <<<"$help")
}

check
((checked > 0)) || fail "no option was found"
help=$("$program" --help)
[[ $(grep -m 1 'commands:$' <<<"$help") == 'Everyday commands:' ]] ||
    fail "--help does not begin with the everyday commands"
[[ $help != *'Other commands:'* ]] || fail "a command is in none of the groups of cli/main.cpp"
read -ra releases <<<"$(offered load --android '' | xargs)"
((${#releases[@]} > 0)) || fail "the completion offers no release"
for release in "${releases[@]}"; do
    status=0
    "$program" manager --android "$release" --device /dev/null 2>/dev/null || status=$?
    ((status == 1)) || fail "the completion offers the unknown release $release"
done
echo "$checked options are described and completed"
