# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The container stack in a guest. Run `scripts/build-module SERIES` before the guest boots; for a
# test, the keyword MODULE of guest_test() does that.

load_stack_module() {
    insmod "${CONDROID_BUILD:?}/kmod/${CONDROID_GUEST:?}/condroid_container.ko"
}

unload_stack_module() { rmmod condroid_container; }
