// SPDX-License-Identifier: Apache-2.0
// Podman and CRI-O read a series of TOML files. The last one that has a runtime defines all of it.
#include "base/child_process.h"
#include "base/file.h"
#include "base/text.h"
#include "runtime/engines/settings.h"

#include <filesystem>
#include <fmt/core.h>
#include <map>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;
using Paths = std::vector<std::string>;

Paths sorted_entries(const std::string& folder) {
    Paths paths = list_folder(folder);
    std::ranges::sort(paths);
    for (std::string& path : paths)
        path = fs::path(folder) / path;
    return paths;
}

fs::file_type own_type(const std::string& path) {
    std::error_code absent;
    return fs::symlink_status(path, absent).type();
}

struct Definition {
    std::string file;
    Settings runtime;
};

/// `keys` lead to the table of runtimes. Each file must exist and be TOML, or the engine fails.
std::optional<Definition> last_definition(const Paths& files,
                                          std::initializer_list<const char*> keys,
                                          const std::string& name = runtime_name) {
    std::optional<Definition> found;
    for (const std::string& file : files) {
        if (!file_exists(file))
            throw Error(fmt::format("it fails on {}, which leads to no file", file),
                        "remove that link, or restore the file");
        const Settings settings = read_toml_settings(file);
        if (const Settings& runtimes = field(settings, keys); runtimes.contains(name))
            found = {file, runtimes[name]};
    }
    return found;
}

/// A new file is advised, because TOML forbids repeating a table that an existing one may have.
std::string new_drop_in(const std::string& folder) {
    for (int number = 50;; ++number)
        if (std::string path = fmt::format("{}/{}-condroid.conf", folder, number);
            !fs::exists(fs::file_status(own_type(path))))
            return path;
}

std::string variable(const char* name) {
    const char* value = std::getenv(name);
    return value ? value : "";
}

int podman_release(const Engine& engine) {
    try {
        const std::string output = engine.run({"--version"});
        constexpr std::string_view label = " version ";
        const std::size_t start = output.rfind(label);
        const std::string version =
            start == std::string::npos ? "" : output.substr(start + label.size());
        if (const auto release = parse_number(split(version, '.').front()))
            return static_cast<int>(*release);
        throw Error("`podman --version` prints no version", "");
    } catch (const Error& error) {
        // Podman reads its settings first, whatever it is asked.
        throw Error(error.what(), "correct Podman's settings until `podman --version` works");
    }
}

/// The files that root's Podman reads, in their order.
Paths podman_files(const Engine& engine, int release) {
    const std::string vendor = engine.root + "/usr/share/containers/containers";
    const std::string system = engine.root + "/etc/containers/containers";
    const std::string user = engine.root + "/root/.config/containers/containers";
    Paths files;
    const auto add = [&](const std::string& path) {
        // A link that leads nowhere stops only Podman 4.
        if (path.ends_with(".conf") && own_type(path) != fs::file_type::directory &&
            (file_exists(path) || (release < 5 && path.starts_with(system + ".conf.d/"))))
            files.push_back(path);
    };
    if (release < 6) {
        add(vendor + ".conf");
        for (const std::string& stem : release < 5 ? Paths{system} : Paths{system, user}) {
            add(stem + ".conf");
            std::ranges::for_each(sorted_entries(stem + ".conf.d"), add);
        }
        return files;
    }

    // Podman 6 reads one main file, and then the drop-ins of all folders by name, but no links.
    for (const std::string& stem : {user, system, vendor})
        if (files.empty())
            add(stem + ".conf");
    std::map<std::string, std::string> drop_ins;
    for (const std::string& stem : {vendor, vendor + ".rootful", system, system + ".rootful", user})
        for (const std::string& path : sorted_entries(stem + ".conf.d"))
            if (own_type(path) == fs::file_type::regular)
                drop_ins[fs::path(path).filename()] = path;
    for (const auto& [name, path] : drop_ins)
        add(path);
    return files;
}

/// Podman takes the first of a runtime's paths that is a file.
std::string podman_program(const Settings& paths) {
    if (!paths.is_array() || paths.empty())
        return "";
    std::error_code absent;
    for (const Settings& path : paths)
        if (fs::is_regular_file(text_of(path), absent))
            return text_of(path);
    // It does not search for a name without a slash.
    const std::string first = text_of(paths.front());
    return first.find('/') == std::string::npos ? "./" + first : first;
}

/// CRI-O reads every file below its folder, whatever the file's name.
void add_files_below(const std::string& folder, Paths& files) {
    for (const std::string& path : sorted_entries(folder))
        if (own_type(path) == fs::file_type::directory)
            add_files_below(path, files);
        else
            files.push_back(path);
}

} // namespace

std::string check_podman(const Engine& engine) {
    const std::string only = variable("CONTAINERS_CONF");
    const std::string last = variable("CONTAINERS_CONF_OVERRIDE");
    const int release = podman_release(engine);
    Paths files = only.empty() ? podman_files(engine, release) : Paths{only};
    if (!last.empty() && release >= 5)
        files.push_back(last);

    const std::string line = fmt::format("condroid = [{}]", string_literal(engine.wrapper));
    const auto found = last_definition(files, {"engine", "runtimes"});
    if (!found && !only.empty())
        throw Error(lacks_runtime("`podman run --runtime`"),
                    fmt::format("add this to the table [engine.runtimes] of {}:\n{}", only, line));
    if (!found)
        throw Error(lacks_runtime("`podman run --runtime`"),
                    fmt::format("write this to {}:\n[engine.runtimes]\n{}",
                                new_drop_in(engine.root + "/etc/containers/containers.conf.d"),
                                line));
    if (const auto fault = fault_of_program(podman_program(found->runtime), engine))
        throw Error(*fault,
                    fmt::format("replace the runtime in {} with this:\n{}", found->file, line));
    return has_runtime;
}

std::string check_crio(const Engine& engine) {
    const std::string main = path_option(engine, {"--config", "-c"}, "/etc/crio/crio.conf");
    const std::string folder = path_option(engine, {"--config-dir", "-d"}, "/etc/crio/crio.conf.d");
    Paths files = file_exists(main) ? Paths{main} : Paths();
    add_files_below(folder, files);

    const auto keys = {"crio", "runtime", "runtimes"};
    const auto found = last_definition(files, keys);
    std::string lines = fmt::format("[crio.runtime.runtimes.condroid]\nruntime_path = {}",
                                    string_literal(engine.wrapper));
    // CRI-O's own packages keep conmon outside the PATH, and name it for each of their runtimes.
    for (const char* usual : {"crun", "runc"})
        if (const auto other = last_definition(files, keys, usual))
            if (const std::string monitor = text_of(field(other->runtime, {"monitor_path"}));
                !monitor.empty()) {
                lines += "\nmonitor_path = " + string_literal(monitor);
                break;
            }
    if (!found) {
        const std::string path = folder.empty() ? main : new_drop_in(folder);
        throw MissingRuntime(
            lacks_runtime("Kubernetes"),
            fmt::format("{} {}, and restart CRI-O",
                        folder.empty() ? "add this to the end of" : "write this to", path),
            path, lines);
    }
    // Without a path, CRI-O searches for a program of the runtime's name.
    std::string program = text_of(field(found->runtime, {"runtime_path"}));
    if (program.empty())
        program = find_program(runtime_name).value_or("");
    if (const auto fault = fault_of_program(program, engine))
        throw Error(*fault, fmt::format("replace the runtime in {} with this, and restart "
                                        "CRI-O:\n{}",
                                        found->file, lines));
    return has_runtime;
}

} // namespace condroid::runtime
