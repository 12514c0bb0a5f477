// SPDX-License-Identifier: Apache-2.0
#include "runtime/engine_checks.h"

#include "base/child_process.h"
#include "base/file.h"
#include "base/process.h"
#include "base/text.h"
#include "binder/device.h"
#include "loader/host/binder_driver.h"
#include "policy/pins.h"
#include "runtime/engines/engines.h"
#include "runtime/host.h"
#include "runtime/real_runtime.h"
#include "runtime/waydroid.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

struct KnownEngine {
    const char* name;
    const char* program;
    std::string (*check)(const Engine&);
    bool is_daemon = true;
    bool has_cri = false;
};

constexpr auto engines = std::to_array<KnownEngine>({
    {"docker", "dockerd", check_docker},
    {"podman", "podman", check_podman, false},
    {"containerd", "containerd", check_containerd, true, true},
    {"crio", "crio", check_crio, true, true},
});

/// The program's daemon on the host. A daemon of a container or of a user is in another mount
/// namespace, and a containerd that Docker has started serves only Docker.
std::optional<int> daemon_of(const std::string& program) {
    for (const std::string& name : list_subfolders("/proc")) {
        const auto pid = static_cast<int>(parse_number(name).value_or(0));
        std::error_code hidden;
        if (pid == 0 ||
            fs::read_symlink(fs::path("/proc") / name / "ns/mnt", hidden) !=
                fs::read_symlink("/proc/self/ns/mnt", hidden) ||
            status_field(pid, "Name") != program)
            continue;
        const auto parent = parse_number(status_field(pid, "PPid").value_or("")).value_or(0);
        if (status_field(static_cast<int>(parent), "Name") != "dockerd")
            return pid;
    }
    return std::nullopt;
}

/// The arguments of a daemon may name other files than the usual ones.
Engine engine_at(const std::string& path, std::optional<int> daemon, const std::string& wrapper) {
    Engine engine{.wrapper = wrapper};
    engine.run = [path](std::vector<std::string> arguments) {
        arguments.insert(arguments.begin(), path);
        return output_of(arguments, "install the engine again");
    };
    if (daemon) {
        const std::string line =
            try_read_file(fmt::format("/proc/{}/cmdline", *daemon)).value_or("");
        const auto words = split(line, '\0');
        engine.arguments.assign(words.begin(), words.end());
    }
    return engine;
}

std::string check_engine(const KnownEngine& known, const std::string& path,
                         const std::string& wrapper) {
    // dockerd's validation looks for docker-proxy, which a user's PATH may not reach.
    const char* inherited = std::getenv("PATH");
    const std::string folders =
        fmt::format("{}:{}", fs::path(path).parent_path().native(), inherited ? inherited : "/bin");
    ::setenv("PATH", folders.c_str(), 1);
    return known.check(
        engine_at(path, known.is_daemon ? daemon_of(known.program) : std::nullopt, wrapper));
}

std::string require_oci_runtime(const std::string& wrapper) {
    if (::access(wrapper.c_str(), X_OK) < 0)
        throw Error(fmt::format("there is no {}, which the engines need", wrapper),
                    "install the package condroid-bpf, which has it");
    return "condroid-runtime hands its commands to " + real_runtime(wrapper);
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
    std::ranges::for_each(missing, require_place_for_node);
    if (!missing.empty() && !binder_nodes().empty())
        throw Error(fmt::format("Waydroid cannot start, since {} is missing", missing.front()),
                    has_binderfs() ? "run `condroid-bpf setup`, which adds its devices to binderfs"
                                   : how_to_add_devices(missing));
    if (enabled)
        require_served(waydroid.protocols(), waydroid.device());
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

std::vector<CriEngine> running_cri_engines(const std::string& wrapper) {
    std::vector<CriEngine> running;
    for (const KnownEngine& known : engines)
        if (const auto pid = known.has_cri ? daemon_of(known.program) : std::nullopt) {
            // This is the program that runs, also if an upgrade has replaced its file.
            const Engine engine = engine_at(fmt::format("/proc/{}/exe", *pid), pid, wrapper);
            running.push_back({known.name, *pid, std::bind_front(known.check, engine)});
        }
    return running;
}

std::vector<Finding> examine_engines() {
    const std::string wrapper = sibling_program("condroid-runtime");
    Report report;
    for (const KnownEngine& engine : engines)
        if (const auto path = find_program(engine.program))
            report.run(engine.name, Finding::Level::warning,
                       [&] { return check_engine(engine, *path, wrapper); });
    if (!report.findings.empty())
        report.run("oci_runtime", Finding::Level::warning,
                   [&] { return require_oci_runtime(wrapper); });
    std::vector<Finding> findings = std::move(report.findings);
    if (auto finding = examine_waydroid())
        findings.push_back(std::move(*finding));
    return findings;
}

} // namespace condroid::runtime
