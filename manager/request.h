// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/object.h"

namespace condroid::manager {

class Progress;

/// The process that a request is from.
struct Caller {
    binder::Dialect dialect;
    pid_t pid = 0;
    uid_t uid = 0;
    // Only a manager that knows containers fills in the rest.
    int container = 0;
    pid_t own_pid = 0;            ///< the caller's id in its own pid namespace
    std::uint64_t start_time = 0; ///< as in Process; 0 if that is not known
};

struct Request {
    /// Reads what follows the token, by the method's row of the protocol table. A failure is left
    /// in `data`. Up to Android 10, a missing word reads as zero and a name needs no terminator.
    static Request read(const Caller& caller, binder::Method method, binder::Reader& data);

    Caller caller;
    binder::Method method;
    std::string name;
    std::array<binder::BinderRef, 2> objects;
    binder::Stability stability = binder::Stability::system;
    std::array<std::uint32_t, 2> words{};

    /// The name as it is registered; empty if there can be no such service.
    std::string key;
    /// What a lookup or a watch gets while nothing is registered under `key`; may be empty.
    std::string fallback;
    /// Null in a manager whose requests never wait.
    Progress* progress = nullptr;
};

} // namespace condroid::manager
