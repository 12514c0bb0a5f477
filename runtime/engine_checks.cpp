// SPDX-License-Identifier: Apache-2.0
#include "runtime/engine_checks.h"

#include "base/file.h"
#include "base/text_file.h"
#include "runtime/host.h"
#include "runtime/waydroid.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

/// An engine's settings, without comments and blanks.
std::string settings_in(const std::vector<std::string>& files, const std::string& drop_ins) {
    std::vector<std::string> paths = files;
    std::error_code absent;
    for (const fs::directory_entry& entry : fs::directory_iterator(drop_ins, absent))
        paths.push_back(entry.path());

    std::string settings;
    for (const std::string& path : paths) {
        try {
            for (const TextFile::Line& line : TextFile::read(path).entries())
                settings += line.text + "\n";
        } catch (const Error&) {
            // What cannot be read registers nothing.
        }
    }
    std::erase_if(settings, [](char letter) { return letter == ' ' || letter == '\t'; });
    return settings;
}

bool mentions(const std::string& settings, std::string_view text) {
    return settings.find(text) != std::string::npos;
}

std::string docker_lines(const std::string& program, const std::string&) {
    return fmt::format(R"({{"runtimes": {{"condroid": {{"path": "{}"}}}}}})", program);
}

std::string podman_lines(const std::string& program, const std::string&) {
    return fmt::format("[engine.runtimes]\ncondroid = [\"{}\"]", program);
}

std::string crio_lines(const std::string& program, const std::string&) {
    return fmt::format("[crio.runtime.runtimes.condroid]\nruntime_path = \"{}\"", program);
}

/// The cgroup driver must be that of the node's other runtimes.
std::string containerd_lines(const std::string& program, const std::string& settings) {
    return fmt::format("[plugins.\"{0}\".containerd.runtimes.condroid]\n"
                       "runtime_type = \"io.containerd.runc.v2\"\n"
                       "pod_annotations = [\"condroid.*\"]\n"
                       "options = {{ BinaryName = \"{1}\", SystemdCgroup = {2} }}",
                       mentions(settings, "version=3\n") ? "io.containerd.cri.v1.runtime"
                                                         : "io.containerd.grpc.v1.cri",
                       program, mentions(settings, "SystemdCgroup=true"));
}

struct Engine {
    const char* check;
    const char* program;
    const char* file;
    const char* drop_ins;
    const char* purpose;
    std::string (*lines)(const std::string& program, const std::string& settings);
};

constexpr auto engines = std::to_array<Engine>({
    {"docker", "dockerd", "/etc/docker/daemon.json", "", "`docker run --runtime`", docker_lines},
    {"podman", "podman", "/etc/containers/containers.conf", "/etc/containers/containers.conf.d",
     "`podman run --runtime`", podman_lines},
    {"containerd", "containerd", "/etc/containerd/config.toml", "/etc/containerd/conf.d",
     "Kubernetes", containerd_lines},
    {"crio", "crio", "/etc/crio/crio.conf", "/etc/crio/crio.conf.d", "Kubernetes", crio_lines},
});

Finding examine_engine(const Engine& engine) {
    const std::string settings = settings_in({engine.file}, engine.drop_ins);
    if (mentions(settings, "condroid-runtime"))
        return {.check = engine.check, .message = "it has the runtime condroid"};
    return {.check = engine.check,
            .level = Finding::Level::warning,
            .message = fmt::format("it lacks the runtime condroid, which {} needs", engine.purpose),
            .fix = fmt::format("add this to {}, and restart the engine:\n{}", engine.file,
                               engine.lines(sibling_program("condroid-runtime"), settings))};
}

bool waydroid_needs_enabling() {
    try {
        return Waydroid().is_half_enabled();
    } catch (const Error&) {
        return false; // There is none.
    }
}

} // namespace

std::vector<Finding> examine_engines() {
    std::vector<Finding> findings;
    for (const Engine& engine : engines)
        if (find_program(engine.program))
            findings.push_back(examine_engine(engine));
    if (waydroid_needs_enabling())
        findings.push_back({.check = "waydroid",
                            .level = Finding::Level::warning,
                            .message = "an upgrade has removed the hook from its configuration",
                            .fix = "run `condroid-bpf waydroid enable` again"});
    return findings;
}

} // namespace condroid::runtime
