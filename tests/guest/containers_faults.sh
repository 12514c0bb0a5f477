# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Failures of opens, reads and allocations in `manager --containers` and in the hook.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder
CONDROID_MANAGER=containers run_cases containers_faults_cases
