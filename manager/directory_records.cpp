// SPDX-License-Identifier: Apache-2.0
// How a Directory is sent to the manager's successor. Every record begins with a key, a caller and
// an object. A null object stands for the manager's own, which the successor replaces with its own.
#include "manager/directory.h"

namespace condroid::manager {
namespace {

using namespace binder;

/// Version 0.3 sends none.
std::uint64_t read_start_time(Fields& fields) {
    return fields.has_more() ? fields.uint64() : 0;
}

} // namespace

void Directory::save(RecordWriter& records) {
    const auto write_head = [&](Parcel& parcel, std::string_view key, const Caller& caller,
                                const BinderRef& object) -> Parcel& {
        write_caller(parcel.string(key), caller);
        return parcel.object(object == manager_ ? nullptr : object);
    };

    // Lists up to Android 10 are in the order of registration.
    for (const Registry::Entry* entry : registry_.select_oldest_first()) {
        const Service& service = entry->service;
        if (entry->key != manager_name || service.binder != manager_)
            records.write(RecordKind::service, [&](Parcel& parcel) {
                write_head(parcel, entry->key, service.adder, service.binder)
                    .word(encode_stability(default_release, service.stability))
                    .boolean(service.allow_isolated)
                    .word(service.dump_priority)
                    .boolean(service.has_clients)
                    .boolean(service.guarantee_client);
                parcel.uint64(service.adder.start_time);
            });
    }

    const auto write_all = [&](RecordKind kind, Callbacks& callbacks) {
        for (const auto& list : callbacks)
            for (const Callback& callback : list.second)
                records.write(kind, [&](Parcel& parcel) {
                    write_head(parcel, list.first, callback.caller, callback.binder)
                        .boolean(callback.owed != nullptr);
                    parcel.uint64(callback.caller.start_time);
                });
    };
    write_all(RecordKind::watch, watches_);
    write_all(RecordKind::client_callback, clients_.callbacks());
}

// No quota is checked, since what an earlier manager has accepted must not be lost.
bool Directory::restore(RecordKind kind, Fields& fields) {
    if (kind != RecordKind::service && kind != RecordKind::watch &&
        kind != RecordKind::client_callback)
        return false;
    const std::string key = fields.string();
    Caller caller = read_caller(fields);
    const BinderRef sent = fields.object();
    const BinderRef& object = sent ? sent : manager_;

    if (kind == RecordKind::service) {
        const std::optional<Stability> stability = decode_stability(default_release, fields.word());
        if (!stability)
            fields.fail(Status::bad_value);
        Service service{.binder = object,
                        .stability = stability.value_or(Stability::system),
                        .allow_isolated = fields.boolean(),
                        .dump_priority = fields.word(),
                        .adder = caller,
                        .has_clients = fields.boolean(),
                        .guarantee_client = fields.boolean()};
        caller.start_time = service.adder.start_time = read_start_time(fields);
        if (fields.ok())
            registry_.add(scope_.owner_of_key(key), key, std::move(service),
                          scope_.charge(caller, Resource::names));
        return true;
    }

    const auto is_owed = fields.has_more() ? std::optional(fields.boolean()) : std::nullopt;
    caller.start_time = read_start_time(fields);
    if (fields.ok() && kind == RecordKind::watch) {
        auto& [stored_key, watches] =
            watches_.add(key, caller, object, scope_.charge(caller, Resource::watches));
        // Version 0.3 does not say which notifications of relayed shares it has yet to send.
        if (is_owed ? *is_owed : scope_.is_relayed(caller.container, key))
            owe(stored_key, watches.back());
    } else if (fields.ok()) {
        clients_.callbacks().add(key, caller, object,
                                 scope_.charge(caller, Resource::client_callbacks));
    }
    return true;
}

} // namespace condroid::manager
