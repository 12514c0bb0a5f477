# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# One container tries to keep the manager from answering another.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

load_binder binder vndbinder
step "a manager behind the probes"
run_cases denial_cases
step "manager --containers"
CONDROID_MANAGER=containers run_cases denial_cases
