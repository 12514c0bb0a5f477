// SPDX-License-Identifier: Apache-2.0
#include "binder/protocol.h"

#include "base/error.h"

#include <algorithm>
#include <string>

namespace condroid::binder {
namespace {

constexpr bool rows_are_in_order() {
    for (const ReleaseRow& row : releases)
        if (&row != &row_of(row.release))
            return false;
    for (const MethodRow& row : methods)
        if (&row != &row_of(row.method))
            return false;
    return true;
}
static_assert(rows_are_in_order());

} // namespace

std::string_view to_string(Header header) {
    switch (header) {
    case Header::system:
        return "SYST";
    case Header::vendor:
        return "VNDR";
    case Header::recovery:
        return "RECO";
    case Header::unknown:
        break;
    }
    return "UNKN";
}

Release parse_release(std::string_view text) {
    if (text == "17") // Android 17 has the manager's interface of 16.
        return Release::v16;
    for (const ReleaseRow& row : releases)
        if (row.name == text)
            return row.release;
    throw UsageError(
        "'" + std::string(text) + "' is not a known Android release",
        "give a number from 8 to 17, or 15r6 or 15r20 for Android 15 from that release on");
}

Header parse_header(std::string_view text) {
    for (const Header header : headers)
        if (to_string(header) == text)
            return header;
    throw UsageError("'" + std::string(text) + "' is not a known header word",
                     "give SYST, VNDR, RECO or UNKN");
}

std::optional<Stability> decode_stability(Release release, std::uint32_t word) {
    using enum Stability;
    const std::uint32_t level = release == Release::v12 ? word >> 24 : word;
    for (const Stability stability : {undeclared, vendor, system, vintf})
        if (level == static_cast<std::uint32_t>(stability))
            return stability;
    return std::nullopt;
}

bool is_valid_service_name(std::string_view name) {
    const auto allowed = [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
               c == '_' || c == '-' || c == '.' || c == '/';
    };
    return !name.empty() && name.size() <= max_name_length &&
           std::all_of(name.begin(), name.end(), allowed);
}

} // namespace condroid::binder
