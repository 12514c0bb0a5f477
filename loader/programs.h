// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/fd.h"
#include "loader/libbpf_log.h"

#include <map>
#include <memory>
#include <string>

struct bpf_object;

namespace condroid {

template <typename Skeleton>
using Opened = std::unique_ptr<Skeleton, void (*)(Skeleton*)>;

template <typename Skeleton>
Opened<Skeleton> open_skeleton() {
    capture_libbpf_log();
    Opened<Skeleton> opened(Skeleton::open(), Skeleton::destroy);
    if (!opened)
        throw libbpf_error("open the BPF programs");
    return opened;
}

/// The boundary's maps and programs, by the names of their pins, such as "maps/state".
class Programs {
public:
    /// Opens the pinned objects that are needed to attach to a manager. Throws Error.
    static Programs pinned();
    /// Loads new programs, attached to nothing. Of the maps, those in `kept` are the pinned ones.
    static Programs load(std::initializer_list<const char*> kept);

    /// Returns the descriptor, which is negative for a program that this kernel does not support.
    int operator[](const std::string& name) const;
    /// Makes an object that is not loaded yet use our maps, where it has one of the same name.
    void lend_maps(bpf_object* object) const;
    /// Pins all that pinned() opens. The map `state` is last, as it gives the format of the rest.
    void pin() const;

private:
    void take_from(bpf_object* object);

    std::map<std::string, Fd> objects_;
};

} // namespace condroid
