# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Expectations about what doctor finds.
# shellcheck source=names.sh
source "$(dirname "${BASH_SOURCE[0]}")/names.sh"

# expect_finding STATUS LEVEL CHECK REGEX [WRAPPER]...: doctor reports a matching cause and fix,
# load gives those very words, and both end with STATUS. Sets $report to all that doctor said,
# and $output to the fix.
expect_finding() {
    local cause fix
    expect_status "$1" "$2 +$3 +([^"$'\n'"]+)"$'\n'" +fix: ([^"$'\n'"]+)" "${@:5}" condroid-bpf doctor
    report=$output cause=${BASH_REMATCH[1]} fix=${BASH_REMATCH[2]}
    [[ "$cause $fix" =~ $4 ]] || fail "expected /$4/ in '$report'"
    expect_status "$1" fix: "${@:5}" condroid-bpf load
    [[ $output == *": $cause"$'\n'"  fix: $fix"* ]] || fail "doctor: '$cause'; load: '$output'"
    output=$fix
}

expect_fault() { expect_finding 1 error "$@"; }
expect_warning() { expect_finding 0 warning "$@"; }

# advice [N]: the first or the Nth command between backquotes in the last $output.
advice() {
    local rest=$output number
    for ((number = 0; number < ${1:-1}; number++)); do
        [[ $rest =~ \`([^\`]+)\`(.*) ]] || fail "no command number ${1:-1} in '$output'"
        rest=${BASH_REMATCH[2]}
    done
    echo "${BASH_REMATCH[1]}"
}

# follow [N]: runs that command, as a user who pastes it.
# shellcheck disable=SC2120
follow() {
    local command
    [[ $output != *'  fix: '* ]] || local output=${output#*  fix: }
    command=$(advice "$@")
    bash -ec "$command" >"$work/followed" 2>&1 || fail "$command: $(<"$work/followed")"
}

# expect_mended CHECK [WRAPPER]...
expect_mended() {
    capture "${@:2}" condroid-bpf doctor
    [[ $output =~ (^|$'\n')ok\ +$1\  ]] || fail "expected $1 to be ok in '$output'"
}
