// SPDX-License-Identifier: Apache-2.0
#include "inspect/method_names.h"

#include "android/hal_interfaces.h"
#include "binder/system_codes.h"
#include "binder/worker_protocol.h"

#include <span>

namespace condroid {
namespace {

struct NamedCode {
    std::uint32_t code;
    std::string_view name;
};

constexpr auto binder_codes = std::to_array<NamedCode>({
    {binder::ping_code, "PING"},
    {binder::interface_code, "INTERFACE"},
    {binder::dump_code, "DUMP"},
    {binder::shell_command_code, "SHELL_COMMAND"},
    {binder::sysprops_code, "SYSPROPS"},
    {binder::extension_code, "EXTENSION"},
    {binder::debug_pid_code, "DEBUG_PID"},
    {B_PACK_CHARS('_', 'S', 'R', 'D'), "START_RECORDING"},
    {B_PACK_CHARS('_', 'E', 'R', 'D'), "STOP_RECORDING"},
    {B_PACK_CHARS('_', 'R', 'P', 'C'), "SET_RPC_CLIENT"},
    {binder::worker_code, "ADD_HARDWARE"},
});

/// The methods of android.hidl.base@1.0::IBase, which every HIDL interface extends.
constexpr auto hidl_base_codes = std::to_array<NamedCode>({
    {B_PACK_CHARS(0x0f, 'P', 'N', 'G'), "ping"},
    {B_PACK_CHARS(0x0f, 'C', 'H', 'N'), "interfaceChain"},
    {B_PACK_CHARS(0x0f, 'D', 'S', 'C'), "interfaceDescriptor"},
    {B_PACK_CHARS(0x0f, 'S', 'Y', 'S'), "notifySyspropsChanged"},
    {B_PACK_CHARS(0x0f, 'L', 'T', 'D'), "linkToDeath"},
    {B_PACK_CHARS(0x0f, 'U', 'T', 'D'), "unlinkToDeath"},
    {B_PACK_CHARS(0x0f, 'I', 'N', 'T'), "setHALInstrumentation"},
    {B_PACK_CHARS(0x0f, 'R', 'E', 'F'), "getDebugInfo"},
    {B_PACK_CHARS(0x0f, 'D', 'B', 'G'), "debug"},
    {B_PACK_CHARS(0x0f, 'H', 'S', 'H'), "getHashChain"},
});

constexpr auto hidl_manager_codes = std::to_array<NamedCode>({
    {HIDL_GET, "get"},
    {HIDL_ADD, "add"},
    {HIDL_GET_TRANSPORT, "getTransport"},
    {HIDL_LIST, "list"},
    {HIDL_LIST_BY_INTERFACE, "listByInterface"},
    {HIDL_REGISTER_FOR_NOTIFICATIONS, "registerForNotifications"},
    {HIDL_DEBUG_DUMP, "debugDump"},
    {HIDL_REGISTER_PASSTHROUGH_CLIENT, "registerPassthroughClient"},
    {HIDL_UNREGISTER_FOR_NOTIFICATIONS, "unregisterForNotifications"},
    {HIDL_REGISTER_CLIENT_CALLBACK, "registerClientCallback"},
    {HIDL_UNREGISTER_CLIENT_CALLBACK, "unregisterClientCallback"},
    {HIDL_ADD_WITH_CHAIN, "addWithChain"},
    {HIDL_LIST_MANIFEST_BY_INTERFACE, "listManifestByInterface"},
    {HIDL_TRY_UNREGISTER, "tryUnregister"},
});

constexpr auto stable_aidl_codes = std::to_array<NamedCode>({
    {android::interface_version_code, "getInterfaceVersion"},
    {android::interface_hash_code, "getInterfaceHash"},
});

/// The interfaces through which a manager calls back. Each has one method.
constexpr auto callbacks = std::to_array<std::pair<std::string_view, std::string_view>>({
    {binder::service_callback_descriptor, "onRegistration"},
    {binder::client_callback_descriptor, "onClients"},
    {"android.hidl.manager@1.0::IServiceNotification", "onRegistration"},
    {"android.hidl.manager@1.2::IClientCallback", "onClients"},
});

std::optional<std::string_view> name_in(std::span<const NamedCode> table, std::uint32_t code) {
    for (const NamedCode& row : table)
        if (row.code == code)
            return row.name;
    return std::nullopt;
}

const android::Interfaces::Methods* methods_in(const RootInfo* root, std::string_view descriptor) {
    return root && root->interfaces ? root->interfaces->find(descriptor) : nullptr;
}

} // namespace

std::optional<std::string_view> system_method(std::uint32_t code, bool hidl) {
    return hidl ? name_in(hidl_base_codes, code) : name_in(binder_codes, code);
}

std::optional<std::string_view> hidl_manager_method(std::uint32_t code) {
    return name_in(hidl_manager_codes, code);
}

std::vector<std::string_view> methods_of_requests() {
    using Table = std::span<const NamedCode>;
    std::vector<std::string_view> names{unknown_method};
    for (const binder::MethodRow& row : binder::methods)
        names.push_back(row.name);
    for (const Table table :
         {Table(binder_codes), Table(hidl_base_codes), Table(hidl_manager_codes)})
        for (const NamedCode& row : table)
            names.push_back(row.name);
    return names;
}

std::optional<std::string_view> method_of_call(const Event& call, ProcessRoots& roots,
                                               const android::Interfaces& given) {
    const std::string_view descriptor = call.interface.value();
    if (!call.is_hidl) {
        const auto* methods = methods_in(roots.find(call.target_pid), descriptor);
        if (!methods)
            methods = methods_in(roots.find(call.pid), descriptor);
        if (!methods)
            methods = given.find(descriptor);
        if (methods)
            if (const auto found = methods->find(call.code); found != methods->end())
                return found->second.empty() ? std::nullopt
                                             : std::optional<std::string_view>(found->second);
        if (const auto name = name_in(stable_aidl_codes, call.code))
            return name;
        for (const android::HalInterface* hal : android::hal_interfaces)
            if (hal->descriptor == descriptor && call.code - 1 < hal->methods.size())
                return hal->methods[call.code - 1];
    }
    for (const auto& [interface, method] : callbacks)
        if (call.code == binder::callback_code && descriptor == interface)
            return method;
    return std::nullopt;
}

} // namespace condroid
