// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "config/text_file.h"

#include <map>
#include <set>

namespace condroid {

/// The SELinux labels of services, from Android's service_contexts files.
class ServiceContexts {
public:
    struct Entry {
        std::string name;
        std::string context;
    };

    struct Renamed {
        std::vector<Entry> entries;
        /// Names that some container cannot register, as its suffix does not fit.
        std::set<std::string> too_long;
    };

    /// Throws Error for a malformed line, and for a second label for a name.
    void add(const TextFile& file);

    /// The entries that are missing for these containers, each with the label of its plain name.
    Renamed renamed_for(const std::set<int>& containers) const;

private:
    std::vector<std::string> order_;
    std::map<std::string, std::string> contexts_;
};

} // namespace condroid
