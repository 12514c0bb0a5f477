// SPDX-License-Identifier: Apache-2.0
// The requests that condroid-bpf's own commands, successors, relays and workers make of the
// manager.
#include "binder/manager_control.h"
#include "binder/relay_protocol.h"
#include "binder/worker_protocol.h"
#include "loader/handshake.h"
#include "manager/containers/container_manager.h"
#include "manager/containers/padding.h"

namespace condroid::manager {
namespace {

using namespace binder;

/// Such a page has at most 530 KiB, and takes about a millisecond.
constexpr std::size_t names_per_page = 2000;

} // namespace

/// Returns false if this is no such request, or not from one who may make it. The driver does not
/// say who has sent a one-way call.
bool ContainerManager::answer_control(Call& call, const Sender& sender, Parcel& reply,
                                      Progress& progress) {
    if (call.flags & TF_ONE_WAY)
        return false;
    const bool host = sender.container == CONDROID_HOST;
    const bool root = call.uid == 0;
    const bool host_root = host && root;
    if (call.code == padding_code && host_root) {
        handover_.extend_offer();
        return answer_padding(call, reply) == Status::ok;
    }
    // Without a policy no sender can be classified, and `load` and `unload` have to mend that.
    if (call.code == handshake_code && root &&
        (!sender.error || sender.error == CONDROID_NO_POLICY)) {
        system_.boundary.answer_handshake(reply);
        policy_.catch_up();
    } else if (call.code == list_page_code && host) {
        write_page(call.data.string(), reply);
    } else if (call.code == report_code && host_root) {
        ManagerReport{dialect_, static_cast<std::uint32_t>(names()), identity_.start_time,
                      identity_.orphaned}
            .write(reply);
    } else if (call.code == offer_code && host_root) {
        handover_.answer_offer(call, reply);
    } else if (call.code == transfer_code && host_root) {
        handover_.answer_transfer(call, reply, progress,
                                  [this](RecordWriter& records) { save(records); });
    } else if (call.code == relay_code && host_root &&
               call.data.word() == static_cast<std::uint32_t>(RelayRequest::probe)) {
        reply.word(relay_code);
    } else if (call.code == worker_code && host_root) {
        reply.word(worker_code);
    } else {
        return false;
    }
    return true;
}

void ContainerManager::write_page(const std::string& last, Parcel& reply) const {
    const Registry::Selection page =
        directory_.registry().select_after(scope_.owner_of_key(last), last, names_per_page);
    reply.word(list_page_code).word(static_cast<std::uint32_t>(page.size()));
    for (const Registry::Entry* entry : page)
        reply.string(entry->key);
}

/// A relay may lie in its owner's pid namespace, so it gets nothing but its own two requests.
Status ContainerManager::answer_relay(Call& call, const RelayRecord& relay, Parcel& reply) {
    const auto request = static_cast<RelayRequest>(call.data.word());
    if (call.code != relay_code)
        return Status::unknown_transaction;
    if (request == RelayRequest::attach) {
        const BinderRef control = call.data.object();
        if (!control)
            return Status::bad_value;
        pool_.attach(relay.relay, control);
        return Status::ok;
    }
    if (request != RelayRequest::permission_service)
        return Status::unknown_transaction;
    // The container's own, whatever is shared under that name.
    if (const BinderRef service =
            directory_.find(registered_name("permission", relay.route.container)))
        reply.object(service).bytes(std::as_bytes(std::span(relay.permission_request)));
    return Status::ok;
}

/// A worker registers again after a replacement too, which must not notify the watchers twice.
Status ContainerManager::answer_worker(Call& call, const Caller& caller, Parcel& reply,
                                       Progress& progress) {
    Request request{.caller = caller,
                    .method = Method::add_service,
                    .name = call.data.string(),
                    .objects = {call.data.object()},
                    .words = {0, dump_priority_default},
                    .progress = &progress};
    if (!request.objects[0] || !policy_->hardware_of(caller.container).serves(request.name))
        return Status::bad_value;
    request.stability = request.name == shell_service ? Stability::system : Stability::vintf;
    scope_.resolve(request);
    if (directory_.find(request.key) != request.objects[0] && directory_.add(request))
        return Status::refused;
    reply.object(directory_.manager());
    return Status::ok;
}

} // namespace condroid::manager
