// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <linux/android/binder.h>
#include <seccomp.h>
#include <stdexcept>

namespace condroid::test {

/// From now on, BINDER_GET_EXTENDED_ERROR succeeds and gives no cause in this process and its
/// children, as it does with the Rust driver of some kernels.
inline void hide_extended_errors() {
    scmp_filter_ctx filter = ::seccomp_init(SCMP_ACT_ALLOW);
    const scmp_arg_cmp request{1, SCMP_CMP_EQ, BINDER_GET_EXTENDED_ERROR};
    const bool loaded =
        ::seccomp_attr_set(filter, SCMP_FLTATR_CTL_NNP, 0) == 0 &&
        ::seccomp_rule_add_array(filter, SCMP_ACT_ERRNO(0), SCMP_SYS(ioctl), 1, &request) == 0 &&
        ::seccomp_load(filter) == 0;
    ::seccomp_release(filter);
    if (!loaded)
        throw std::runtime_error("cannot install a seccomp filter");
}

} // namespace condroid::test
