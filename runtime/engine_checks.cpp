// SPDX-License-Identifier: Apache-2.0
#include "runtime/engine_checks.h"

#include "base/child_process.h"
#include "base/file.h"
#include "base/text_file.h"
#include "binder/device.h"
#include "loader/host/binder_driver.h"
#include "policy/pins.h"
#include "runtime/host.h"
#include "runtime/waydroid.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

/// Reads an engine's settings, without comments and blanks.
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
            // A file that cannot be read does not register the runtime, which the check reports.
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

/// Throws Error if Waydroid cannot start, or would start with the host's services.
void require_working(const Waydroid& waydroid) {
    const bool enabled = waydroid.is_enabled();
    for (const std::string& path : {waydroid.device(), waydroid.mounted_device()})
        if (const auto number = device_number(path);
            !enabled && number &&
            (path == binder::default_device || (pins::in_force() && is_loaded_device(*number))))
            throw Error(
                fmt::format("Waydroid uses {} without the hook, so its own manager cannot "
                            "start, and its apps count as the host",
                            path),
                "run `condroid-bpf waydroid enable`; or, to keep it apart, write `binder = "
                "anbox-binder` in /var/lib/waydroid/waydroid.cfg, and run `waydroid upgrade "
                "--offline`");

    // Waydroid makes its own devices only on a host that has none.
    std::vector<std::string> missing =
        enabled ? std::vector{waydroid.device()} : waydroid.devices();
    std::erase_if(missing, device_number);
    if (!missing.empty() && !binder_nodes().empty())
        throw Error(fmt::format("Waydroid cannot start, since {} is missing", missing.front()),
                    has_binderfs() ? "run `condroid-bpf setup`, which adds its devices to binderfs"
                                   : how_to_add_devices(missing));
}

std::optional<Finding> examine_waydroid() {
    Finding finding{.check = "waydroid"};
    try {
        const auto waydroid = Waydroid::find();
        if (!waydroid)
            return std::nullopt;
        require_working(*waydroid);
        if (waydroid->is_half_enabled())
            return Finding{.check = finding.check,
                           .level = Finding::Level::warning,
                           .message = "an upgrade has removed the hook from its configuration",
                           .fix = "run `condroid-bpf waydroid enable` again"};
        finding.message = waydroid->is_enabled() ? "it runs the hook" : "it has devices of its own";
    } catch (const Error& error) {
        finding = {finding.check, std::nullopt, Finding::Level::error, error.what(), error.fix()};
    }
    return finding;
}

} // namespace

std::vector<Finding> examine_engines() {
    std::vector<Finding> findings;
    for (const Engine& engine : engines)
        if (find_program(engine.program))
            findings.push_back(examine_engine(engine));
    if (auto finding = examine_waydroid())
        findings.push_back(std::move(*finding));
    return findings;
}

} // namespace condroid::runtime
