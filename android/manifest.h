// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/declaration.h"
#include "base/text_file.h"
#include "binder/protocol.h"

#include <map>

namespace condroid::android {

inline constexpr std::size_t max_declarations = 10000;

/// The device's or the framework's VINTF manifest, as far as a service manager reads it.
class Manifest {
public:
    enum class Kind { device, framework };
    struct Entry : Declaration {
        std::string package;
        bool native = false;
        std::string version;
    };

    /// A framework's entries may be for some target levels of the device only.
    Manifest(Kind kind, binder::Release release, std::optional<std::uint64_t> target_level = {})
        : kind_(kind), release_(release), level_(target_level) {}

    /// Merges a file in; `apex` names the APEX that holds the file. Throws Error with the line.
    void add(const TextFile& file, const std::optional<std::string>& apex = {});

    /// The keys are whole names, such as "android.hardware.light.ILights/default".
    const std::map<std::string, Entry>& entries() const { return entries_; }
    std::optional<std::uint64_t> target_level() const { return level_; }

private:
    class Hal;
    bool applies(const Hal& hal) const;
    void add(const Hal& hal, const std::optional<std::string>& apex);

    Kind kind_;
    binder::Release release_;
    std::optional<std::uint64_t> level_;
    std::map<std::string, Entry> entries_;
};

struct Apex {
    std::string name;
    Manifest::Kind kind;
};

/// The active entries of an apex-info-list.xml. Throws Error.
std::vector<Apex> active_apexes(const TextFile& file);

} // namespace condroid::android
