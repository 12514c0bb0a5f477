// SPDX-License-Identifier: Apache-2.0
#include "runtime/hook_main.h"

#include "android/root.h"
#include "base/file.h"
#include "base/open_in_root.h"
#include "base/text.h"
#include "config/last_good.h"
#include "runtime/container_root.h"
#include "runtime/device_lease.h"
#include "runtime/hook.h"
#include "runtime/lxc.h"
#include "runtime/waydroid.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <syslog.h>

namespace condroid::runtime {
namespace {

HookEvent read_oci_event(const HookRequest& request) {
    if (::isatty(STDIN_FILENO))
        throw UsageError("this command is for container runtimes to run",
                         "see HOOKS in `man condroid-bpf`");
    return oci_event(read_all(STDIN_FILENO, "standard input", max_text_file), request);
}

/// Waydroid has just written its protocols, which are unknown before an image's first start.
/// Android itself runs without Waydroid's tools, so a mismatch stops nothing.
void check_waydroid_tools(const HookEvent& event) {
    try {
        if (const auto waydroid = Waydroid::find())
            require_served(waydroid->protocols(), waydroid->device());
    } catch (const Error& error) {
        report_note(event, fmt::format("{}; fix: {}", error.what(), error.fix()));
    }
}

bool runs_android(const HookEvent& event) {
    return android::Root(open_in_root(open_container_root(event), "/", O_DIRECTORY))
        .has_file("/system/build.prop");
}

Config read_config(const HookEvent& event, const std::optional<std::string>& path) {
    const auto complain = [&](const Error& fault) {
        report_note(event, fmt::format("the last applied configuration is used, since {}; fix: {}",
                                       fault.what(), fault.fix()));
    };
    return find_last_good(path, complain).value_or(Config());
}

} // namespace

void run_hook(const HookArguments& options) {
    const auto from_lxc = lxc_event(options.lxc_arguments, options.request);
    HookEvent event = from_lxc ? *from_lxc : read_oci_event(options.request);
    if (!event.request.id)
        return;
    if (options.waydroid)
        request_waydroid_shares(event.request);
    try {
        if (event.starting) {
            const Config config = read_config(event, options.config);
            mark_sidecar(event, options.request, [&] { return runs_android(event); });
            if (options.lease)
                DeviceLease::hand_over(*options.lease, event.pid);
            if (from_lxc && !options.as_is)
                prepare_lxc_container(event.pid);
            // Without the wrapper, an OCI hook mounts nothing.
            const bool mounts = from_lxc ? !options.as_is : options.lease.has_value();
            admit_container(event, config, mounts && !options.keep_own);
            if (options.waydroid)
                check_waydroid_tools(event);
        } else {
            release_container(event);
        }
        DeviceLease::collect();
    } catch (const Error& error) {
        // Some runtimes throw away what a hook prints.
        ::syslog(LOG_DAEMON | LOG_ERR, "hook for %s: %s; fix: %s", printable(event.tag).c_str(),
                 printable(error.what()).c_str(), printable(error.fix()).c_str());
        throw;
    }
}

} // namespace condroid::runtime
