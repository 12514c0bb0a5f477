// SPDX-License-Identifier: Apache-2.0
#include "services/manager/legacy_manager.h"

#include "binder/utf16.h"

namespace condroid::services {
namespace {

using namespace binder;

/// What fits in the 224 bytes that Android's manager has for a reply.
constexpr std::size_t longest_listed_name = 109;

} // namespace

Status LegacyManager::dispatch(Call& call, Parcel& reply) {
    return call.code == ping_code ? Status::ok : on_call(call, reply);
}

Status LegacyManager::on_call(Call& call, Parcel& reply) {
    const std::optional<Method> method = method_of(release_, call.code);
    if (!method || !call.data.token({release_}, manager_descriptor))
        return Status::refused;
    const bool done = method == Method::legacy_add    ? add(call, reply)
                      : method == Method::legacy_list ? list(call, reply)
                                                      : look_up(call, reply);
    return done ? Status::ok : Status::refused;
}

std::uint32_t LegacyManager::read_priority(Call& call) const {
    return release_ == Release::v8 ? dump_priority_default : call.data.word();
}

bool LegacyManager::look_up(Call& call, Parcel& reply) {
    const std::string name = to_utf8(call.data.unterminated_string16());
    if (const Service* service = registry_.find_for(call.uid, name))
        reply.object(service->binder);
    else
        reply.word(0);
    return call.data.ok();
}

bool LegacyManager::add(Call& call, Parcel& reply) {
    const std::u16string_view name = call.data.unterminated_string16();
    Service service{.binder = call.data.object(), .pid = call.pid};
    service.allow_isolated = call.data.boolean();
    service.dump_priority = read_priority(call);
    if (!service.binder || name.empty() || name.size() > max_name_length || is_app_uid(call.uid))
        return false;
    registry_.add(to_utf8(name), std::move(service));
    reply.word(0);
    return true;
}

bool LegacyManager::list(Call& call, Parcel& reply) {
    const std::uint32_t index = call.data.word();
    const auto& names = registry_.newest_first(read_priority(call));
    if (index >= names.size())
        return false;
    // Android's manager sends the name as a C string, and only its length if it does not fit.
    const std::u16string name = to_utf16(names[index]->c_str());
    if (name.size() > longest_listed_name)
        reply.word(static_cast<std::uint32_t>(name.size()));
    else
        reply.string16(name);
    return true;
}

} // namespace condroid::services
