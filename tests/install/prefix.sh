# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Usage: prefix.sh FOLDER, which holds prefix/ and consumers/
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

hide_checkout
export PATH=$1/prefix/bin:$PATH LD_LIBRARY_PATH=$1/prefix/lib
check_installation "$1/prefix"

step "programs find libcontainer, which finds no module"
expect -19 "$1/consumers/front"
expect -19 "$1/consumers/front-pkg-config"
