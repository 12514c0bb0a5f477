// SPDX-License-Identifier: Apache-2.0
#include "runtime/engine_name.h"

#include "base/file.h"
#include "base/text.h"

#include <filesystem>
#include <nlohmann/json.hpp>

namespace condroid {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;

constexpr std::size_t max_file_size = 16 << 20;
/// Engines give the runtime an id of this many hexadecimal digits.
constexpr std::size_t engine_id_size = 64;

/// A mount's source is the user's choice, so it may be a pipe.
std::string read_regular(const fs::path& path) {
    return fs::is_regular_file(path) ? read_file(path, max_file_size) : "";
}

/// Docker keeps the container's /etc/hostname in a folder with its description.
std::string docker_name(const fs::path& hostname, const std::string& id) {
    if (hostname.parent_path().filename() != id)
        return "";
    const std::string name =
        json::parse(read_regular(hostname.parent_path() / "config.v2.json")).value("Name", "");
    return name.substr(name.starts_with('/') ? 1 : 0);
}

/// Podman describes a privileged container to itself, in lines such as name="phone".
std::string podman_name(const fs::path& containerenv) {
    constexpr std::string_view key = "name=\"";
    const std::string text = read_regular(containerenv);
    for (const std::string_view line : split(text, '\n'))
        if (line.starts_with(key) && line.ends_with('"'))
            return std::string(line.substr(key.size(), line.size() - key.size() - 1));
    return "";
}

std::string name_from_mounts(const std::string& id, const fs::path& bundle) {
    const json config = json::parse(read_regular(bundle / "config.json"));
    for (const json& mount : config.at("mounts")) {
        const std::string destination = mount.value("destination", "");
        const fs::path source = bundle / mount.value("source", "");
        std::string name = destination == "/etc/hostname"        ? docker_name(source, id)
                           : destination == "/run/.containerenv" ? podman_name(source)
                                                                 : "";
        if (!name.empty())
            return name;
    }
    return "";
}

} // namespace

std::string engine_name_of(const std::string& id, const std::string& bundle,
                           const std::function<std::string(const char*)>& annotation) {
    try {
        for (const char* key :
             {"io.kubernetes.cri.sandbox-name", "io.kubernetes.pod.name", "nerdctl/name"})
            if (std::string name = annotation(key); !name.empty())
                return name;
        // Any other id was chosen by whoever ran runc, crun or ctr.
        const bool is_generated = id.size() == engine_id_size &&
                                  id.find_first_not_of("0123456789abcdef") == std::string::npos;
        return is_generated ? name_from_mounts(id, bundle) : id;
    } catch (const std::exception&) {
        return "";
    }
}

} // namespace condroid
