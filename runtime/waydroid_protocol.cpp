// SPDX-License-Identifier: Apache-2.0
#include "runtime/waydroid_protocol.h"

#include "loader/host/binder_nodes.h"
#include "loader/status.h"
#include "policy/pins.h"

#include <algorithm>
#include <fmt/core.h>

namespace condroid::runtime {
namespace {

using binder::Release;

struct ProtocolRow {
    std::string_view binder;
    std::string_view service_manager;
    Release release; ///< of a manager that serves this pair
};

/// The pairs that Waydroid's set_aidl_version() chooses. The first row of a pair is recommended.
constexpr auto protocol_rows = std::to_array<ProtocolRow>({
    {"aidl", "aidl", Release::v8},
    {"aidl2", "aidl2", Release::v10},
    {"aidl3", "aidl3", Release::v14},
    {"aidl3", "aidl3", Release::v11},
    {"aidl3", "aidl3", Release::v13},
    {"aidl3", "aidl3", Release::v15},
    {"aidl4", "aidl3", Release::v12},
    {"aidl3", "aidl5", Release::v15r20},
    {"aidl3", "aidl5", Release::v15r6},
    {"aidl3", "aidl6", Release::v16},
});

std::string describe(const WaydroidProtocols& protocols) {
    std::string text;
    if (protocols.binder)
        text = fmt::format("binder_protocol = {:.20}", *protocols.binder);
    if (protocols.service_manager)
        text += fmt::format("{}service_manager_protocol = {:.20}", text.empty() ? "" : " and ",
                            *protocols.service_manager);
    return text;
}

} // namespace

void require_served(const WaydroidProtocols& protocols, Release manager) {
    if (!protocols.binder && !protocols.service_manager)
        return;
    std::vector<Release> serving;
    for (const ProtocolRow& row : protocol_rows)
        if ((!protocols.binder || protocols.binder == row.binder) &&
            (!protocols.service_manager || protocols.service_manager == row.service_manager))
            serving.push_back(row.release);

    if (serving.empty())
        throw Error(fmt::format("Waydroid's tools use {}, which no known Android release speaks",
                                describe(protocols)),
                    "remove both settings from waydroid.cfg, since Waydroid writes them at each "
                    "start; if they come back, upgrade condroid-bpf");
    if (std::ranges::count(serving, manager) == 0)
        throw Error(
            fmt::format("Waydroid's tools use {}, but the manager answers the host as Android {}, "
                        "so they can neither add nor find a service",
                        describe(protocols), to_string(manager)),
            fmt::format("run `condroid-bpf manager --containers --replace --detach --android {0}`; "
                        "under systemd, instead add --android {0} to ExecStart and ExecReload with "
                        "`systemctl edit --full condroid-manager`, and reload that unit",
                        to_string(serving.front())));
}

void require_served(const WaydroidProtocols& protocols, const std::string& device) {
    const auto number = device_number(device);
    if (!number || !pins::in_force())
        return;
    for (const DeviceStatus& loaded : read_status().devices)
        if (loaded.attached() && device_number(loaded.path) == number)
            require_served(protocols, loaded.release);
}

} // namespace condroid::runtime
