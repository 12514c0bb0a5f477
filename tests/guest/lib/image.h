// SPDX-License-Identifier: Apache-2.0
// Roots that have the files of an Android system, as far as a manager reads them.
#pragma once

#include "base/file.h"

#include <filesystem>
#include <fmt/core.h>
#include <fstream>
#include <sys/stat.h>

namespace condroid::test {

/// A folder that is removed with the object.
struct Image {
    Image() {
        if (!::mkdtemp(path.data()) || ::chmod(path.c_str(), 0755) < 0)
            throw std::runtime_error("no folder for an image");
    }
    Image(const Image&) = delete;
    ~Image() {
        std::error_code ignored;
        std::filesystem::remove_all(path, ignored);
    }

    void write(const std::string& name, const std::string& content) const {
        std::filesystem::create_directories(std::filesystem::path(path + name).parent_path());
        std::ofstream(path + name) << content;
    }

    std::string path = "/dev/shm/image-XXXXXX";
};

inline std::string build_prop(int sdk, std::string_view id = "TEST") {
    return fmt::format("ro.build.id={}.200101.001\nro.build.version.sdk={}\n", id, sdk);
}

inline std::string hal(std::string_view package, std::string_view instance,
                       std::string_view attributes = "", std::string_view more = "") {
    return fmt::format("<hal format='aidl' {}><name>{}</name><fqname>{}</fqname>{}</hal>",
                       attributes, package, instance, more);
}

inline std::string manifest(std::string_view type, std::string_view hals) {
    return fmt::format("<manifest version='1.0' type='{}'>{}</manifest>", type, hals);
}

inline std::string apex(std::string_view name, std::string_view partition, bool active = true) {
    return fmt::format("<apex-info moduleName='{0}' preinstalledModulePath='{1}/apex/{0}.apex' "
                       "isActive='{2}'/>",
                       name, partition, active);
}

inline std::string apex_list(std::string_view apexes) {
    return fmt::format("<apex-info-list>{}</apex-info-list>", apexes);
}

} // namespace condroid::test
