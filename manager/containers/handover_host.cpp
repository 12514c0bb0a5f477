// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/handover_host.h"

#include "binder/probe.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

namespace condroid::manager {

using namespace binder;

namespace {

/// The successor holds the lock until it serves or has ended. Returns false if it is stuck.
bool thaw_after_successor() {
    try {
        const Lock lock;
        thaw_containers();
        return true;
    } catch (const Error& error) {
        if (error.errno_value() != EWOULDBLOCK)
            throw;
        return false;
    }
}

} // namespace

// The status tells a supervisor whether to start another manager. The manager's lock is never
// released, since the other threads must not read their requests from the mapping that has gone.
void DevicePredecessor::leave() {
    device_.disconnect();
    int status = 0;
    try {
        while (!thaw_after_successor()) {
        }
        Device device(device_.path());
        if (ping_manager(device, handover_timeout) == Status::dead_object)
            throw Error("the new manager has ended just after this one had closed the device",
                        "start a manager");
    } catch (const std::exception& error) {
        log_.note(CONDROID_HOST, error);
        status = 1;
    }
    writer_.flush();
    std::_Exit(status);
}

Reply DeviceSuccessor::call_manager(std::uint32_t code, ParcelView request,
                                    std::chrono::milliseconds timeout) {
    Reply reply = device_.call(manager_handle, code, request, {.timeout = timeout});
    if (reply.status() != Status::dead_object && reply.status() != Status::timed_out)
        require_answer(device_, reply.status());
    return reply;
}

void DeviceSuccessor::prepare(pid_t predecessor) {
    freezer_.emplace(pins::loaded() ? read_policy() : Policy(),
                     std::initializer_list<int>{predecessor, ::getpid()});
}

} // namespace condroid::manager
