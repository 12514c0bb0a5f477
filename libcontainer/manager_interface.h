// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <string_view>

/// IContainerManager.aidl as it is on the wire.
namespace condroid::container_manager {

inline constexpr std::string_view service_name = "container";
inline constexpr std::string_view descriptor = "android.util.IContainerManager";

enum class Method : std::uint32_t {
    switch_to_container = 1,
    get_current_container,
    get_front_container,
    is_current_container_in_front,
    get_available_containers,
};

} // namespace condroid::container_manager
