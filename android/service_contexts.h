// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"

#include <map>
#include <set>

namespace condroid {

/// The SELinux labels of services, from Android's service_contexts files.
class ServiceContexts {
public:
    struct Entry {
        std::string name;
        std::string context;
        /// In AOSP's source tree, the m4 macros around it, outermost first: "is_flag_enabled(X".
        std::vector<std::string> conditions;

        /// Formats the entry as a line of a service_contexts file.
        std::string line() const;
    };

    struct Renamed {
        std::vector<Entry> entries;
        /// Names that some container cannot register, as its suffix does not fit.
        std::set<std::string> too_long;
    };

    /// Throws Error for a malformed line, and for a second label for a name.
    void add(const TextFile& file);
    bool empty() const { return entries_.empty(); }

    /// The entries that are missing for these containers, each with the label and the conditions of
    /// its plain name.
    Renamed renamed_for(const std::set<int>& containers) const;

private:
    /// Finds an entry with the same name whose m4 conditions are a subset of those of `wanted`.
    const Entry* covering(const Entry& wanted) const;
    void add_entry(const FileLine& where, std::string_view text,
                   std::vector<std::string> conditions);

    std::vector<Entry> entries_;
    std::multimap<std::string, std::size_t> by_name_;
};

} // namespace condroid
