// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

/// The service manager's protocol in every Android release, as tables.
namespace condroid::binder {

/// The values are in the order in which the versions of Android were released.
enum class Release : std::uint8_t { v8, v9, v10, v11, v12, v13, v14, v15, v15r6, v15r20, v16 };
inline constexpr std::size_t release_count = 11;
inline constexpr Release default_release = Release::v14;

/// The numbers are stored in pinned state and events: they never change, and stay below 32.
enum class Method : std::uint8_t {
    legacy_get,
    legacy_check,
    legacy_add,
    legacy_list,
    get_service,
    get_service2,
    check_service,
    check_service2,
    add_service,
    list_services,
    register_for_notifications,
    unregister_for_notifications,
    is_declared,
    get_declared_instances,
    updatable_via_apex,
    get_updatable_names,
    get_connection_info,
    register_client_callback,
    try_unregister_service,
    get_service_debug_info,
    check_service_access,
};
inline constexpr std::size_t method_count = 21;

/// The last word before the descriptor from Android 11 on. A receiver accepts only its own.
enum class Header : std::uint32_t {
    system = 0x53595354,
    vendor = 0x564e4452,
    recovery = 0x5245434f,
    unknown = 0x554e4b4e,
};
inline constexpr std::array headers{Header::system, Header::vendor, Header::unknown,
                                    Header::recovery};

/// What follows the interface token.
enum class Argument : std::uint8_t {
    none,
    /// A service name that the caller registers or owns.
    owned_name,
    /// A service name that the caller looks up or watches.
    sought_name,
    /// A string that is compared with manifests, never with the registered names.
    manifest_name,
    /// Arguments of another form, which only consult policy.
    opaque,
};

struct ReleaseRow {
    Release release;
    std::string_view name;
    /// Words before the descriptor: strict mode, then work source, then the header.
    unsigned token_words;
    /// Whether a stability word follows each object.
    bool stability_word;
    /// Whether bytes after the last argument are an error.
    bool refuses_trailing_data;
};

// clang-format off
inline constexpr std::array<ReleaseRow, release_count> releases{{
    {Release::v8,     "8",     1, false, false},
    {Release::v9,     "9",     1, false, false},
    {Release::v10,    "10",    2, false, false},
    {Release::v11,    "11",    3, true,  false},
    {Release::v12,    "12",    3, true,  false},
    {Release::v13,    "13",    3, true,  true},
    {Release::v14,    "14",    3, true,  true},
    {Release::v15,    "15",    3, true,  true},
    {Release::v15r6,  "15r6",  3, true,  true},
    {Release::v15r20, "15r20", 3, true,  true},
    {Release::v16,    "16",    3, true,  true},
}};
// clang-format on

/// A request is the token, the first argument, the objects, then the plain words.
struct MethodRow {
    Method method;
    std::string_view name;
    Argument first;
    unsigned objects;
    /// The number of plain words. Android 8 differs, so use words_of().
    unsigned words;
    /// The method's code in each release, or 0 where the release lacks the method.
    std::array<std::uint8_t, release_count> codes;
};

// clang-format off
inline constexpr std::array<MethodRow, method_count> methods = [] {
    using enum Method;
    using enum Argument;
    return std::array<MethodRow, method_count>{{
    //                                                               objects, words    8  9 10 11  12  13  14  15  r6 r20  16
    {legacy_get,                   "get",                        sought_name,   0, 0, {1, 1, 1}},
    {legacy_check,                 "check",                      sought_name,   0, 0, {2, 2, 2}},
    {legacy_add,                   "add",                        owned_name,    1, 2, {3, 3, 3}},
    {legacy_list,                  "list",                       none,          0, 2, {4, 4, 4}},
    {get_service,                  "getService",                 sought_name,   0, 0, {0, 0, 0, 1,  1,  1,  1,  1,  1,  1,  1}},
    {get_service2,                 "getService2",                sought_name,   0, 0, {0, 0, 0, 0,  0,  0,  0,  0,  2,  2,  2}},
    {check_service,                "checkService",               sought_name,   0, 0, {0, 0, 0, 2,  2,  2,  2,  2,  3,  3,  3}},
    {check_service2,               "checkService2",              sought_name,   0, 0, {0, 0, 0, 0,  0,  0,  0,  0,  0,  0,  4}},
    {add_service,                  "addService",                 owned_name,    1, 2, {0, 0, 0, 3,  3,  3,  3,  3,  4,  4,  5}},
    {list_services,                "listServices",               none,          0, 1, {0, 0, 0, 4,  4,  4,  4,  4,  5,  5,  6}},
    {register_for_notifications,   "registerForNotifications",   sought_name,   1, 0, {0, 0, 0, 5,  5,  5,  5,  5,  6,  6,  7}},
    {unregister_for_notifications, "unregisterForNotifications", sought_name,   1, 0, {0, 0, 0, 6,  6,  6,  6,  6,  7,  7,  8}},
    {is_declared,                  "isDeclared",                 manifest_name, 0, 0, {0, 0, 0, 7,  7,  7,  7,  7,  8,  8,  9}},
    {get_declared_instances,       "getDeclaredInstances",       manifest_name, 0, 0, {0, 0, 0, 0,  8,  8,  8,  8,  9,  9, 10}},
    {updatable_via_apex,           "updatableViaApex",           manifest_name, 0, 0, {0, 0, 0, 0,  9,  9,  9,  9, 10, 10, 11}},
    {get_updatable_names,          "getUpdatableNames",          manifest_name, 0, 0, {0, 0, 0, 0,  0,  0, 10, 10, 11, 11, 12}},
    {get_connection_info,          "getConnectionInfo",          manifest_name, 0, 0, {0, 0, 0, 0,  0, 10, 11, 11, 12, 12, 13}},
    {register_client_callback,     "registerClientCallback",     owned_name,    2, 0, {0, 0, 0, 8, 10, 11, 12, 12, 13, 13, 14}},
    {try_unregister_service,       "tryUnregisterService",       owned_name,    1, 0, {0, 0, 0, 9, 11, 12, 13, 13, 14, 14, 15}},
    {get_service_debug_info,       "getServiceDebugInfo",        none,          0, 0, {0, 0, 0, 0, 12, 13, 14, 14, 15, 15, 16}},
    {check_service_access,         "checkServiceAccess",         opaque,        0, 0, {0, 0, 0, 0,  0,  0,  0,  0,  0,  0, 17}},
    }};
}();
// clang-format on

inline constexpr std::string_view manager_descriptor = "android.os.IServiceManager";
inline constexpr std::string_view service_callback_descriptor = "android.os.IServiceCallback";
inline constexpr std::string_view client_callback_descriptor = "android.os.IClientCallback";
/// The name under which a manager registers itself, from Android 11 on.
inline constexpr std::string_view manager_name = "manager";
/// The tags that say what the union android.os.Service holds.
inline constexpr std::uint32_t service_tag = 0;
inline constexpr std::uint32_t accessor_tag = 1;
/// The code of onRegistration, and of onClients.
inline constexpr std::uint32_t callback_code = 1;

inline constexpr std::uint32_t ping_code = 0x5f504e47;
inline constexpr std::uint32_t interface_code = 0x5f4e5446;

inline constexpr std::size_t max_name_length = 127;

inline constexpr std::uint32_t dump_priority_default = 8;
inline constexpr std::uint32_t dump_priority_all = 15;
inline constexpr std::uint32_t dump_flag_lazy = 1U << 30;

constexpr const ReleaseRow& row_of(Release release) {
    return releases[static_cast<std::size_t>(release)];
}

constexpr const MethodRow& row_of(Method method) {
    return methods[static_cast<std::size_t>(method)];
}

/// Whether the release has the manager that is written in C, as opposed to the AIDL one.
constexpr bool is_legacy(Release release) {
    return release <= Release::v10;
}

constexpr std::optional<std::uint32_t> code_of(Release release, Method method) {
    if (const std::uint32_t code = row_of(method).codes[static_cast<std::size_t>(release)])
        return code;
    return std::nullopt;
}

constexpr std::optional<Method> method_of(Release release, std::uint32_t code) {
    for (const MethodRow& row : methods)
        if (code_of(release, row.method) == code)
            return row.method;
    return std::nullopt;
}

/// The plain words that end a request. Android 8 has no dump priority.
constexpr unsigned words_of(Release release, Method method) {
    const unsigned words = row_of(method).words;
    return release == Release::v8 && words > 0 ? words - 1 : words;
}

/// Whether a lookup is answered with the union android.os.Service instead of a bare object.
constexpr bool returns_service_union(Release release, Method method) {
    return method == Method::get_service2 || method == Method::check_service2 ||
           (method == Method::check_service && release >= Release::v15r6 && release < Release::v16);
}

constexpr std::string_view to_string(Release release) {
    return row_of(release).name;
}

constexpr std::string_view to_string(Method method) {
    return row_of(method).name;
}

/// "SYST", "VNDR", "RECO" or "UNKN".
std::string_view to_string(Header header);

/// These throw UsageError.
Release parse_release(std::string_view text);
Header parse_header(std::string_view text);

/// What the peers on one device must agree on.
struct Dialect {
    Release release = default_release;
    Header header = Header::system;

    bool operator==(const Dialect&) const = default;
};

/// What an object promises about its interface.
enum class Stability : std::uint8_t { undeclared = 0, vendor = 3, system = 12, vintf = 63 };

/// Android 12 alone puts a version in the low byte and the level in the high one.
constexpr std::uint32_t encode_stability(Release release, Stability stability) {
    const auto level = static_cast<std::uint32_t>(stability);
    return release == Release::v12 ? level << 24 | 1 : level;
}

std::optional<Stability> decode_stability(Release release, std::uint32_t word);

/// The rule for registered names from Android 11 on. Earlier releases limit only the length.
bool is_valid_service_name(std::string_view name);

} // namespace condroid::binder
