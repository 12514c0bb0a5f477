# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Expectations about what doctor finds.
# shellcheck source=names.sh
source "$(dirname "${BASH_SOURCE[0]}")/names.sh"

# expect_finding STATUS LEVEL CHECK REGEX [WRAPPER]...: doctor reports a matching cause and fix,
# load gives those very words, and both end with STATUS. Sets $report to all that doctor said.
expect_finding() {
    local cause fix
    expect_status "$1" "$2 +$3 +([^"$'\n'"]+)"$'\n'" +fix: ([^"$'\n'"]+)" "${@:5}" condroid-bpf doctor
    report=$output cause=${BASH_REMATCH[1]} fix=${BASH_REMATCH[2]}
    [[ "$cause $fix" =~ $4 ]] || fail "expected /$4/ in '$report'"
    expect_status "$1" fix: "${@:5}" condroid-bpf load
    [[ $output == *": $cause"$'\n'"  fix: $fix"* ]] || fail "doctor: '$cause'; load: '$output'"
}

expect_fault() { expect_finding 1 error "$@"; }
expect_warning() { expect_finding 0 warning "$@"; }
