// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"

#include <optional>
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

    // These are for a relayed row.
    /// The uid that the service is to see, if the app's own will not do.
    std::optional<std::uint32_t> uid = {};
    /// The permission that guards the service, if one does. Such a service is to follow the front
    /// container.
    std::string_view permission = {};
    /// What the right share still does not do; may be empty.
    std::string_view limit = {};

    /// What a note says of a share that works within a limit. If this is empty, it says the
    /// `reason` of a limited row.
    std::string_view caveat = {};
};

const char* to_string(ServiceRow::Verdict verdict);

std::span<const ServiceRow> service_table();

} // namespace condroid::android
