// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/policy_enforcer.h"

#include "bpf/rules/block.h"
#include "loader/attach.h"
#include "loader/guard.h"
#include "loader/handshake.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_store.h"

#include <algorithm>
#include <bpf/bpf.h>
#include <sys/syscall.h>

namespace condroid::manager {
namespace {

bool is_loaded() {
    return pins::loaded() && pins::format() == CONDROID_FORMAT;
}

} // namespace

struct PolicyEnforcer::Connection {
    Fd program = pins::open("programs/judge");
    Fd policy = pins::open("maps/policy");
    Mapped<condroid_state> state = pins::state();
    Mapped<condroid_counters> counters = pins::counters();
    condroid_device* device = nullptr;
};

PolicyEnforcer::PolicyEnforcer(std::string path) : path_(std::move(path)), self_(Process::self()) {}

PolicyEnforcer::~PolicyEnforcer() = default;

// The lock keeps the daemon from taking this process for a manager that needs probes.
void PolicyEnforcer::become_context_manager(binder::Release release,
                                            const std::function<void(const Announce&)>& claim) {
    const Lock lock;
    if (!is_loaded())
        return claim([] {});
    auto connection = std::make_unique<Connection>();
    condroid_state& state = *connection->state;
    const Programs programs = Programs::pinned();
    const condroid_description now = describe_device(programs[pins::describe], path_);
    const auto devices = devices_of(state);
    const auto entry = std::ranges::find(devices, now.node, &condroid_device::node);
    if (entry == devices.end())
        return claim([] {});
    if (!guard_works(state.guard) && !(state.guard & CONDROID_GUARD_BACKUP))
        throw Error("the guard is off, so a new manager cannot be attached as it starts",
                    "see `condroid-bpf status`");
    connection->device = &*entry;
    switch_policy(*connection);

    claim([&] {
        publish(entry->pending_manager, describe_process(programs[pins::describe], {}).caller_tgid);
    });
    record_own_manager(state, programs, entry - devices.begin(), release);
    connection_ = std::move(connection);
    publish(entry->gate, peek(entry->claims) + 1);
}

bool PolicyEnforcer::is_enforcing() const {
    return connection_ && peek(connection_->state->device_count) != 0;
}

// Only `unload` ends the enforcement, by emptying the state. Pins that are out of sight, or a
// failure to read them, must not.
void PolicyEnforcer::connect() {
    if (is_loaded()) {
        auto fresh = std::make_unique<Connection>();
        for (condroid_device& device : fresh->state->devices)
            if (device.judges && manager_of(device) == self_)
                fresh->device = &device;
        if (fresh->device) {
            switch_policy(*fresh);
            connection_ = std::move(fresh);
            return;
        }
    }
    if (!is_enforcing()) {
        connection_.reset();
        policy_.reset();
    }
}

void PolicyEnforcer::answer_handshake(binder::Parcel& reply) {
    reply.word(handshake_code).string(namespace_fingerprint());
    try {
        connect();
        reply.string("");
    } catch (const Error& error) {
        reply.string(error.what()).string(error.fix());
    }
}

void PolicyEnforcer::switch_policy(const Connection& connection) {
    policy_ = std::make_shared<const PolicyView>(map_table(connection.policy.get()));
}

Sender PolicyEnforcer::classify(pid_t pid, bool one_way) {
    if (!is_enforcing())
        return {{pid}};
    if (one_way)
        return Sender::unknown(CONDROID_ONE_WAY);

    condroid_question& question = connection_->device->question;
    std::uint64_t& hint = hints_[static_cast<unsigned>(pid) % hints_.size()];
    // The sender is classified and its names are resolved under one policy. If the program does
    // not run, the question keeps the error that it starts with.
    for (;;) {
        question = {.task = hint,
                    .pid = static_cast<__u32>(pid),
                    .classification = {CONDROID_UNKNOWN_CONTAINER, CONDROID_NO_POLICY}};
        const struct {
            int program;
            __u32 result;
        } run{connection_->program.get()};
        ::syscall(SYS_bpf, BPF_PROG_TEST_RUN, &run, sizeof run);
        if (question.classification.error)
            return Sender::unknown(static_cast<condroid_verdict>(question.classification.error));
        if (policy_->generation() == question.generation)
            break;
        try {
            switch_policy(*connection_);
        } catch (const Error&) {
            return Sender::unknown(CONDROID_NO_POLICY);
        }
    }
    hint = question.task;
    const int container = question.classification.container;
    const condroid_cell* cell = policy_->cell_of(container);
    return {{pid, question.start_time},
            container,
            std::nullopt,
            cell ? release_in(*cell) : std::nullopt};
}

std::set<int> PolicyEnforcer::containers_with_requests() const {
    std::set<int> containers;
    for (int id = 1; connection_ && id <= CONDROID_MAX_ID; ++id)
        if (const auto& count = connection_->counters.entries()[id].count;
            policy_->cell_of(id) && (peek(count[CONDROID_PRIVATE]) || peek(count[CONDROID_SHARED])))
            containers.insert(id);
    return containers;
}

void PolicyEnforcer::record(const void* buffer, const Sender& sender, binder::Release release,
                            condroid_verdict verdict, int owner) noexcept {
    if (!connection_)
        return;
    // The probes never refuse the host, so they have no other verdict for it.
    if (sender.container == CONDROID_HOST && verdict != CONDROID_OVER_QUOTA &&
        verdict != CONDROID_MANAGER_ERROR)
        verdict = CONDROID_FROM_HOST;
    if (sender.container == CONDROID_SELF_TEST && verdict == CONDROID_PRIVATE)
        publish(connection_->device->self_test_steps,
                CONDROID_SELF_TEST_RENAMED | CONDROID_SELF_TEST_FREED);
    const __u32 thread = connection_->device->question.thread;
    connection_->state->decisions[thread % CONDROID_DECISIONS] = {
        .thread = thread,
        .buffer = static_cast<__u32>(reinterpret_cast<std::uintptr_t>(buffer)),
        .container = static_cast<__u16>(sender.container),
        .owner = static_cast<__u16>(owner),
        .verdict = static_cast<__u16>(verdict),
        .release = static_cast<__u8>(static_cast<unsigned>(release) + 1)};
    count(sender.container, verdict);
}

void PolicyEnforcer::count(int container, condroid_verdict counter) noexcept {
    if (connection_ && container <= CONDROID_UNKNOWN_CONTAINER)
        ++std::atomic_ref(connection_->counters.entries()[container].count[counter]);
}

void PolicyEnforcer::block(const Sender& sender) noexcept {
    using namespace std::chrono;
    if (connection_ && sender.is_in_container())
        block_container(&*connection_->state, &connection_->counters.entries()[sender.container],
                        duration_cast<seconds>(steady_clock::now().time_since_epoch()).count());
}

} // namespace condroid::manager
