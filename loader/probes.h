// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "bpf/condroid.h"
#include "loader/programs.h"

namespace condroid {

/// The links to one entry's manager. They last as long as this does, or while they are pinned.
class Probes {
public:
    Probes(const Programs& programs, const condroid_device& device, unsigned index);

    /// Attaches to one side of one site. Throws Error.
    void attach(unsigned site, condroid_side side);
    void attach_all();
    /// Replaces the entry's pinned links. Each old link is removed only after the new one is
    /// pinned.
    void pin() const;

private:
    void watch_senders();
    std::string name_of(unsigned site, condroid_side side) const;

    const Programs& programs_;
    const condroid_device& device_;
    unsigned index_;
    std::map<std::string, Fd> links_;
};

} // namespace condroid
