// SPDX-License-Identifier: Apache-2.0
#include "manager/common/quotas.h"

#include <fmt/core.h>

namespace condroid::manager {

Error quota_error(Account account, Resource resource) {
    constexpr std::array names{"service names", "watches", "client callbacks",
                               "descriptors that wait to be closed"};
    return {fmt::format("{} has reached its quota of {} {}, so more are refused",
                        account.container == 0 ? fmt::format("uid {}", account.uid) : "it",
                        quota_of(resource), names.at(static_cast<std::size_t>(resource))),
            "find the process with `condroid-bpf trace --failed`, and end it"};
}

} // namespace condroid::manager
