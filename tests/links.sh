# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: bash tests/links.sh
# Each relative link of the manual leads to a file and to a heading that exist, and the README lists
# every page.
set -euo pipefail
cd "$(dirname "$0")/.."
checked=0 status=0

complain() {
    echo "FAIL: $1" >&2
    status=1
}

prose() { awk '/^ *```/ { code = !code; next } !code' "$1"; }
# The anchors that GitHub gives a page's headings.
anchors() { prose "$1" | sed -n 's/^#\+ //p' | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'; }

for page in README.md docs/*.md; do
    while read -r link; do
        path=${link%%#*}
        target=${path:+$(dirname "$page")/$path}
        if [[ ! -e ${target:=$page} ]]; then
            complain "$page: there is no $path"
        elif [[ $link == *#* ]] && ! grep -qxF -- "${link#*#}" <<<"$(anchors "$target")"; then
            complain "$page: there is no heading for $link"
        fi
        checked=$((checked + 1))
    done < <(prose "$page" | grep -oP '\]\(\K(?!https?:)[^)]+')
    [[ $page == README.md ]] || grep -q "^| \[.*\]($page) |" README.md ||
        complain "README.md does not list $page"
done
((checked > 100)) || complain "only $checked links were found"
((status != 0)) || echo "$checked links lead somewhere"
exit $status
