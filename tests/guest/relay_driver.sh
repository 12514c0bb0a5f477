# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The relays' cases that need no module, for the kernels that it is not built for.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder
chmod 666 /dev/binder
CONDROID_MANAGER=containers run_cases relay_cases \
    --test-case-exclude='only the front*,relays live through*,kills and changes*'
