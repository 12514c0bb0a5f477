// SPDX-License-Identifier: Apache-2.0
// condroid-runtime: an OCI runtime that edits a bundle's configuration, and leaves the rest to
// runc.
#include "base/child_process.h"
#include "base/file.h"
#include "base/text.h"
#include "base/text_file.h"
#include "runtime/hook.h"
#include "runtime/host.h"
#include "runtime/oci_spec.h"
#include "runtime/real_runtime.h"
#include "runtime/runc_arguments.h"
#include "runtime/sysctls.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <nlohmann/json.hpp>
#include <sys/stat.h>

namespace condroid::runtime {
namespace {

namespace fs = std::filesystem;

void save_spec(const OciSpec& spec, const std::string& path) {
    struct stat before {};
    if (::stat(path.c_str(), &before) < 0)
        throw os_error("examine " + path);
    replace_file(path, spec.text(), before.st_mode & 0777);
    if (::chown(path.c_str(), before.st_uid, before.st_gid) < 0)
        throw os_error("keep the owner of " + path);
}

/// The kubelet keeps a pod Pending while its pause container fails, and counts no restart. The
/// host's usual advice is to start units, which would compete with a manager that a pod runs.
void require_node_ready() {
    try {
        ready_binder(std::nullopt);
    } catch (const Error& error) {
        throw Error(fmt::format("the node is not ready for this pod yet: {}", error.what()),
                    "wait; if the pod stays Pending, read the log of the node's condroid pod");
    }
}

int create(const RuncArguments& arguments, const std::vector<std::string>& command) {
    const std::string path = fs::path(arguments.bundle) / arguments.config;
    OciSpec spec(path, read_file(path, max_text_file), arguments.bundle);
    if (spec.is_pod_sandbox()) {
        require_node_ready();
        exec(command);
    }

    const MountPlan plan(spec);
    spec.drop_devices([spares = spare_nodes()](dev_t number) { return spares.contains(number); });
    for (const BindMount& bind : plan.binds())
        spec.add(bind);
    const std::optional<DeviceLease>& lease = plan.lease();
    if (lease)
        spec.add_cgroup_namespace();
    spec.add_hooks(sibling_program("condroid-bpf"),
                   lease ? std::optional(lease->name()) : std::nullopt);
    save_spec(spec, path);
    record_sysctls();

    // Not every failure is followed by the poststop hook.
    const int status = spawn_and_wait(command);
    if (status != 0) {
        DeviceLease::collect();
        forget_left_overs();
    }
    return status;
}

/// Also writes the error to the runtime's log, since containerd shows nothing of standard error.
void report(const Error& error, const RuncArguments& arguments) {
    const std::string cause = printable(error.what()), fix = printable(error.fix());
    std::fputs(fmt::format("condroid-runtime: {}\n  fix: {}\n", cause, fix).c_str(), stderr);

    std::string line = fmt::format("condroid-runtime: {}; fix: {}", cause, fix);
    if (arguments.log_format == "json")
        line = nlohmann::ordered_json{{"level", "error"}, {"msg", line}}.dump();
    // crun's logs are file:PATH, journald:NAME or syslog:NAME as well.
    const std::string& log = arguments.log;
    const std::string path = log.starts_with("file:") ? log.substr(5) : log;
    if (path.empty() || log.starts_with("journald:") || log.starts_with("syslog:"))
        return;
    if (const Fd file(::open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600)); file)
        ::dprintf(file.get(), "%s\n", line.c_str());
}

int wrap(std::vector<std::string> words) {
    const RuncArguments arguments = RuncArguments::parse(words);
    try {
        words = real_runtime_command(std::move(words));
        if (!arguments.creates)
            exec(words);
        return create(arguments, words);
    } catch (const Error& error) {
        report(error, arguments);
    } catch (const std::exception& error) {
        report({std::string("unexpected failure: ") + error.what(), "report this as a bug"},
               arguments);
    }
    return 1;
}

} // namespace
} // namespace condroid::runtime

int main(int argc, char** argv) {
    return condroid::runtime::wrap({argv + std::min(argc, 1), argv + argc});
}
