// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <span>
#include <string>
#include <vector>

/// What Android's services do when they are shared. The rows are read from Android's source.
namespace condroid::android {

struct ReleaseRange {
    binder::Release first = binder::releases.front().release;
    binder::Release last = binder::releases.back().release;

    bool contains(binder::Release release) const { return first <= release && release <= last; }
    /// "all", "up to 14", "from 15" or "11 to 13".
    std::string describe() const;
};

/// Services that go together, because one server registers them all.
struct ServiceRow {
    enum class Verdict {
        safe,       ///< a direct share works
        limited,    ///< a direct share works, within the limit that `reason` gives
        relayed,    ///< only a relayed share works
        one_client, ///< the service can have one client
        unsuitable, ///< no kind of share works
    };
    struct Name {
        std::string_view pattern; ///< a trailing * stands for any instance
        ReleaseRange releases = {};
    };

    std::vector<Name> names;
    /// How the file name of the server's program begins. It is empty if the names are served by
    /// system_server, or by a program that has other work too.
    std::string_view program;
    ReleaseRange releases;
    Verdict verdict;
    std::string_view reason;
    /// What to do instead; may be empty.
    std::string_view advice = {};
    /// For a relayed row: the permission that guards the service, if one does. Such a service is to
    /// follow the front container, and to see root as its caller.
    std::string_view permission = {};
};

const char* to_string(ServiceRow::Verdict verdict);

std::span<const ServiceRow> service_table();

} // namespace condroid::android
