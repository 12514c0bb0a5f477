// SPDX-License-Identifier: Apache-2.0
// Nearly every release of containerd merges and migrates its files in another way, so containerd is
// asked for the result. The files are read only to say where a change belongs.
#include "base/file.h"
#include "base/text.h"
#include "base/text_file.h"
#include "runtime/engines/settings.h"

#include <filesystem>
#include <fmt/core.h>
#include <glob.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

/// The plugin that has the runtimes, as each version of the file names it.
constexpr const char* plugin_v1 = "cri";
constexpr const char* plugin_v2 = "io.containerd.grpc.v1.cri";
constexpr const char* plugin_v3 = "io.containerd.cri.v1.runtime";

struct File {
    std::string path;
    Settings settings;
};

int version_of(const Settings& settings) {
    const Settings& version = field(settings, {"version"});
    return version.is_number_integer() ? version.get<int>() : 0;
}

const Settings& section_of(const Settings& settings, const char* plugin) {
    return entry(field(settings, {"plugins"}), plugin);
}

const Settings& runtimes_of(const Settings& settings, const char* plugin) {
    return field(section_of(settings, plugin), {"containerd", "runtimes"});
}

bool lists(const Settings& list, const std::string& item) {
    return list.is_array() && std::find(list.begin(), list.end(), item) != list.end();
}

std::vector<std::string> expand(const std::string& pattern) {
    if (pattern.find('*') == std::string::npos)
        return {pattern};
    glob_t found{};
    ::glob(pattern.c_str(), 0, nullptr, &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    ::globfree(&found);
    return paths;
}

/// The main file and its imports, in the order in which containerd merges them. A missing import
/// stops the daemon, but containerd 2's `config dump` passes over it.
std::vector<File> read_files(const std::string& main) {
    std::vector<File> files{{main, file_exists(main) ? read_toml_settings(main) : Settings()}};
    for (std::size_t next = 0; next < files.size(); ++next) {
        const File parent = files[next];
        for (const Settings& import : field(parent.settings, {"imports"}))
            for (const std::string& path : expand(
                     (fs::path(parent.path).parent_path() / text_of(import)).lexically_normal())) {
                if (!file_exists(path))
                    throw Error(fmt::format("{} imports {}, which does not exist, so containerd "
                                            "does not start",
                                            parent.path, path),
                                "remove it from `imports`, or create it");
                if (std::ranges::count(files, path, &File::path) == 0)
                    files.push_back({path, read_toml_settings(path)});
            }
    }
    return files;
}

/// `command` is one of `containerd config` that prints the merged settings.
Settings ask(const Engine& engine, const std::string& main, const char* command) {
    std::string output, toml;
    try {
        // The daemon starts without a file, but this command of containerd 1 does not.
        const std::string file = file_exists(main) ? main : "/dev/null";
        output = engine.run({"--config", file, "config", command});
    } catch (const Error& error) {
        throw Error(error.what(),
                    fmt::format("correct {} or its imports, or containerd does not start", main));
    }
    for (const std::string_view line : split(output, '\n'))
        if (!line.starts_with("time=\"")) // a line of its log
            toml.append(line) += '\n';
    return parse_toml_settings(fmt::format("the output of `containerd config {}`", command), toml);
}

/// Where a runtime must be written for containerd to take it.
struct Place {
    const File* file;
    const char* plugin;
};

/// containerd 1 takes the last version that any file gives, and a plugin's whole section from the
/// last file that has one.
Place place_for_release_1(const std::vector<File>& files, const Settings& merged) {
    std::vector<const File*> loaded{&files.front()};
    for (const File& file : files)
        if (lists(field(merged, {"imports"}), file.path))
            loaded.push_back(&file);
    Place place{&files.front(), plugin_v1};
    for (const File* file : loaded)
        if (const int version = version_of(file->settings))
            place.plugin = version == 1 ? plugin_v1 : plugin_v2;
    for (const File* file : loaded)
        if (!section_of(file->settings, place.plugin).is_null())
            place.file = file;
    return place;
}

/// containerd 2 merges single keys. Runtimes under the plugin's new name hide all that it would
/// migrate from an old one. Before its file had version 4, it migrated no runtimes of version 1.
Place place_for_release_2(const std::vector<File>& files, const Settings& merged) {
    const File* chosen = &files.front();
    for (const File& file : files)
        for (const char* plugin : {plugin_v1, plugin_v2, plugin_v3})
            if (runtimes_of(file.settings, plugin).contains(runtime_name))
                chosen = &file;
    const Settings& settings = chosen->settings;
    if (!runtimes_of(settings, plugin_v3).is_null())
        return {chosen, plugin_v3};
    if (version_of(settings) == 2)
        return {chosen, plugin_v2};
    if (version_of(settings) < 2 && version_of(merged) >= 4)
        for (const char* plugin : {plugin_v1, plugin_v2})
            if (!runtimes_of(settings, plugin).is_null())
                return {chosen, plugin};
    return {chosen, plugin_v3};
}

std::string runtime_table(const Place& place, const std::string& name) {
    return fmt::format("[plugins.\"{}\".containerd.runtimes.{}]\n"
                       "runtime_type = \"io.containerd.runc.v2\"",
                       place.plugin, name);
}

std::optional<std::string> fault_of_runtime(const Settings& runtime, const Engine& engine) {
    if (runtime.is_null())
        return lacks_runtime("Kubernetes");
    if (!text_of(field(runtime, {"runtime_type"})).starts_with("io.containerd.runc."))
        return "its runtime condroid does not have the type io.containerd.runc.v2";
    return fault_of_program(text_of(field(runtime, {"options", "BinaryName"})), engine);
}

} // namespace

std::string check_containerd(const Engine& engine) {
    const std::string main = path_option(engine, {"--config", "-c"}, "/etc/containerd/config.toml");
    const std::vector<File> files = read_files(main);
    Settings merged = ask(engine, main, "dump");
    const bool is_release_1 = version_of(merged) < 3 && section_of(merged, plugin_v3).is_null();
    // The dump of containerd 2.0 lacks what the daemon migrates at its start.
    if (!is_release_1)
        merged = ask(engine, main, "migrate");
    for (const char* plugin : {plugin_v1, plugin_v2, plugin_v3})
        if (lists(field(merged, {"disabled_plugins"}), plugin))
            return serves_no_kubernetes;

    const Place place =
        is_release_1 ? place_for_release_1(files, merged) : place_for_release_2(files, merged);
    const std::string& path = place.file->path;
    const Settings& written = runtimes_of(place.file->settings, place.plugin);
    const char* plugin = is_release_1 ? plugin_v2 : plugin_v3;
    const Settings& runtimes = runtimes_of(merged, plugin);
    const std::string usual =
        text_of(field(section_of(merged, plugin), {"containerd", "default_runtime_name"}));

    if (const auto fault = fault_of_runtime(entry(runtimes, runtime_name), engine)) {
        // The cgroup driver must be that of the node's other runtimes.
        std::string lines =
            fmt::format("{}\npod_annotations = [\"condroid.*\"]\n"
                        "options = {{ BinaryName = {}, SystemdCgroup = {} }}",
                        runtime_table(place, runtime_name), string_literal(engine.wrapper),
                        field(entry(runtimes, usual), {"options", "SystemdCgroup"}) == true);
        // In containerd 1, a file's runtimes replace the default one.
        if (is_release_1 && written.is_null())
            lines += '\n' + runtime_table(place, "runc");
        if (written.contains(runtime_name))
            throw Error(
                *fault,
                fmt::format("replace the runtime in {} with this, and restart containerd:\n{}",
                            path, lines));
        throw MissingRuntime(*fault,
                             fmt::format("add this to the end of {}, and restart containerd", path),
                             path, lines);
    }
    if (!runtimes.contains(usual))
        throw Error(
            fmt::format("it lacks its default runtime {}, so its CRI plugin does not start", usual),
            fmt::format("add this to the end of {}, and restart containerd:\n{}", path,
                        runtime_table(place, string_literal(usual))));
    return has_runtime;
}

} // namespace condroid::runtime
