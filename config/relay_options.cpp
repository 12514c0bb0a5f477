// SPDX-License-Identifier: Apache-2.0
#include "config/relay_options.h"

#include "base/text.h"
#include "binder/manager_control.h"
#include "binder/relay_protocol.h"
#include "policy/stack_sync.h"

#include <algorithm>
#include <fmt/format.h>

namespace condroid {
namespace {

using namespace binder;

bool starts_relays(const std::string& path) {
    return manager_knows(path, relay_code,
                         Parcel().word(static_cast<std::uint32_t>(RelayRequest::probe)));
}

} // namespace

std::uint32_t parse_relay_uid(std::string_view text) {
    // The kernel takes the highest number for "no user".
    const auto uid = parse_number(text);
    if (!uid || *uid >= UINT32_MAX)
        throw UsageError(fmt::format("'{}' is not a user id", printable(text.substr(0, 60))),
                         "give a number, such as 0 for root or 1000 for Android's system");
    return static_cast<std::uint32_t>(*uid);
}

void check_permission_name(std::string_view name) {
    constexpr std::size_t longest = 255;
    if (name.empty() || name.size() > longest || !std::ranges::all_of(name, [](unsigned char c) {
            return std::isalnum(c) || c == '.' || c == '_' || c == '-';
        }))
        throw UsageError(
            fmt::format("'{}' is not the name of a permission", printable(name.substr(0, 60))),
            "give one such as android.permission.CAMERA, of up to 255 letters, digits and _ - .");
}

void require_relay_support(const RelayOptions& options, const std::vector<std::string>& devices) {
    if (std::ranges::none_of(devices, starts_relays))
        throw Error(
            fmt::format("a relayed share needs a manager that starts relays, and {} has none",
                        fmt::join(devices, " or ")),
            "run this version's `condroid-bpf manager --containers` there, or share the "
            "service directly");
    if (options.front)
        require_front_support();
}

} // namespace condroid
