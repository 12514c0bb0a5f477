// SPDX-License-Identifier: Apache-2.0
#include "manager/containers/policy_enforcer.h"

#include "loader/attach.h"
#include "loader/handshake.h"
#include "policy/lock.h"
#include "policy/pins.h"
#include "policy/policy_table.h"

#include <algorithm>
#include <bpf/bpf.h>
#include <fmt/core.h>
#include <sys/syscall.h>

namespace condroid::manager {

struct PolicyEnforcer::Loaded {
    Fd program = pins::open("programs/judge");
    Fd policy = pins::open("maps/policy");
    Mapped<condroid_state> state = pins::state();
    Mapped<condroid_counters> counters = pins::counters();
    condroid_device* device = nullptr;
    std::optional<Mapped<const condroid_cell>> table;
};

PolicyEnforcer::PolicyEnforcer(std::string path, std::function<void(int)> rebound)
    : path_(std::move(path)), rebound_(std::move(rebound)) {}

PolicyEnforcer::~PolicyEnforcer() = default;

// The lock keeps the daemon from taking us for a manager that needs probes.
void PolicyEnforcer::become_context_manager(binder::Release release,
                                            const std::function<void()>& claim) {
    const Lock lock;
    if (!pins::loaded() || pins::format() != CONDROID_FORMAT)
        return claim();
    const auto state = pins::state();
    const Programs programs = Programs::pinned();
    const condroid_description now = describe_device(programs[pins::describe], path_);
    const auto devices = devices_of(*state);
    const auto entry = std::ranges::find(devices, now.node, &condroid_device::node);
    if (entry == devices.end())
        return claim();

    publish(entry->pending_manager, now.caller_tgid);
    claim();
    record_own_manager(*state, programs, entry - devices.begin(), release);
    connect();
    publish(entry->gate, peek(entry->claims) + 1);
}

// Pins that are out of sight are no reason to stop judging: only `unload` empties the state.
void PolicyEnforcer::connect() {
    if (!pins::loaded() || pins::format() != CONDROID_FORMAT) {
        if (loaded_ && peek(loaded_->state->device_count) == 0)
            loaded_.reset();
        return;
    }
    auto fresh = std::make_unique<Loaded>();
    for (condroid_device& device : fresh->state->devices)
        if (device.judges && manager_of(device) == Process::find(::getpid()))
            fresh->device = &device;
    loaded_ = fresh->device ? std::move(fresh) : nullptr;
}

void PolicyEnforcer::answer_handshake(binder::Parcel& reply) {
    reply.word(handshake_code).string(namespace_fingerprint());
    try {
        connect();
        reply.string("");
    } catch (const Error& error) {
        reply.string(error.what()).string(error.fix());
    }
    ++version_;
}

void PolicyEnforcer::take_up_policy() {
    loaded_->table.reset();
    const auto cells = loaded_->table.emplace(map_table(loaded_->policy.get())).entries();
    ++version_;

    std::vector<ContainerSlot> slots(slots_.size());
    share_owners_.clear();
    for (const condroid_cell& cell :
         cells.first(cells.front().header.text_cell).subspan(CONDROID_FIRST_TABLE_CELL)) {
        if (is_share(cell))
            share_owners_.insert(cell.id);
        else if (cell.kind != CONDROID_CELL_EMPTY)
            slots.at(cell.id) = {cell.text.words[0] ^ cell.text.words[1] << 32, release_in(cell)};
    }
    std::swap(slots_, slots);
    for (int id = 1; id <= CONDROID_MAX_ID; ++id)
        if (slots[id].binding != 0 && slots[id].binding != slots_[id].binding)
            rebound_(id);
}

Sender PolicyEnforcer::classify(pid_t pid, bool one_way) {
    const auto unknown = [](int verdict) {
        return Sender{.container = CONDROID_UNKNOWN_CONTAINER,
                      .error = static_cast<condroid_verdict>(verdict)};
    };
    if (!loaded_ || peek(loaded_->state->device_count) == 0)
        return {{pid}};
    if (one_way)
        return unknown(CONDROID_ONE_WAY);

    condroid_question& question = loaded_->device->question;
    std::uint64_t& hint = hints_[static_cast<unsigned>(pid) % hints_.size()];
    // The sender is placed and its names are resolved under one policy.
    for (;;) {
        question = {.task = hint,
                    .pid = static_cast<__u32>(pid),
                    .classification = {CONDROID_UNKNOWN_CONTAINER, CONDROID_NO_POLICY}};
        const struct {
            int program;
            __u32 result;
        } run{loaded_->program.get()};
        ::syscall(SYS_bpf, BPF_PROG_TEST_RUN, &run, sizeof run);
        if (question.classification.error)
            return unknown(question.classification.error);
        if (loaded_->table && (*loaded_->table)->header.generation == question.generation)
            break;
        try {
            take_up_policy();
        } catch (const Error&) {
            return unknown(CONDROID_NO_POLICY);
        }
    }
    hint = question.task;
    const int container = question.classification.container;
    return {{pid, question.start_time},
            container,
            std::nullopt,
            container <= CONDROID_MAX_ID ? slots_[container].release : std::nullopt};
}

int PolicyEnforcer::owner_of(std::string_view name, int container) const {
    if (!loaded_ || !loaded_->table || container == CONDROID_SELF_TEST)
        return container;
    const condroid_cell* share = find_share(loaded_->table->entries(), name, container);
    return share ? share->id : container;
}

int PolicyEnforcer::host_fallback(std::string_view name) const {
    const int owner = owner_of(name, CONDROID_TO_HOST);
    return owner == CONDROID_TO_HOST ? CONDROID_HOST : owner;
}

void PolicyEnforcer::record(const void* buffer, const Sender& sender, binder::Release release,
                            condroid_verdict verdict, int owner) {
    if (!loaded_)
        return;
    if (sender.container == CONDROID_HOST)
        verdict = CONDROID_FROM_HOST;
    if (sender.container == CONDROID_SELF_TEST && verdict == CONDROID_PRIVATE)
        publish(loaded_->device->self_test_steps,
                CONDROID_SELF_TEST_RENAMED | CONDROID_SELF_TEST_FREED);
    const __u32 thread = loaded_->device->question.thread;
    loaded_->state->decisions[thread % CONDROID_DECISIONS] = {
        .thread = thread,
        .buffer = static_cast<__u32>(reinterpret_cast<std::uintptr_t>(buffer)),
        .container = static_cast<__u16>(sender.container),
        .owner = static_cast<__u16>(owner),
        .verdict = static_cast<__u16>(verdict),
        .release = static_cast<__u8>(static_cast<unsigned>(release) + 1)};
    count(sender.container, verdict);
}

void PolicyEnforcer::count(int container, condroid_verdict counter) {
    if (loaded_ && container <= CONDROID_UNKNOWN_CONTAINER)
        ++std::atomic_ref(loaded_->counters.entries()[container].count[counter]);
}

} // namespace condroid::manager
