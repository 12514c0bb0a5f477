// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <initializer_list>
#include <seccomp.h>

namespace condroid::confine {

/// A seccomp filter, under which every system call fails with ENOSYS unless it was allowed. It
/// begins with the calls of threads, of anonymous memory and of clocks, and with close().
class SystemCallFilter {
public:
    SystemCallFilter();
    SystemCallFilter(const SystemCallFilter&) = delete;
    SystemCallFilter& operator=(const SystemCallFilter&) = delete;
    ~SystemCallFilter();

    static scmp_arg_cmp equals(unsigned argument, scmp_datum_t value) {
        return {argument, SCMP_CMP_EQ, value};
    }
    static scmp_arg_cmp has_flag(unsigned argument, scmp_datum_t flag) {
        return {argument, SCMP_CMP_MASKED_EQ, flag, flag};
    }
    static scmp_arg_cmp lacks_flags(unsigned argument, scmp_datum_t flags) {
        return {argument, SCMP_CMP_MASKED_EQ, flags, 0};
    }

    /// Allows a call, given as SCMP_SYS(name), if its arguments meet all the conditions.
    SystemCallFilter& allow(int call, std::initializer_list<scmp_arg_cmp> conditions = {});
    /// Allows the exchange of transactions on this binder device.
    SystemCallFilter& allow_binder(int device);
    /// Puts the filter in force for this thread and those that it starts. Returns false if that or
    /// an earlier step has failed.
    [[nodiscard]] bool load();

private:
    scmp_filter_ctx context_;
    bool ok_;
};

} // namespace condroid::confine
