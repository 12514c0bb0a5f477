// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

/// How to ask Android's init to set a property. init answers with one word, which is 0 for success.
namespace condroid::android {

inline constexpr const char* property_socket = "/dev/socket/property_service";

inline std::string set_property_request(std::string_view name, std::string_view value) {
    constexpr std::uint32_t prop_msg_setprop2 = 0x00020001;
    std::string request;
    const auto append_word = [&](std::uint32_t word) {
        request.append(reinterpret_cast<const char*>(&word), sizeof word);
    };
    append_word(prop_msg_setprop2);
    for (const std::string_view text : {name, value}) {
        append_word(text.size());
        request += text;
    }
    return request;
}

} // namespace condroid::android
