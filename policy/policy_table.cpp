// SPDX-License-Identifier: Apache-2.0
#include "policy/policy_table.h"

#include "base/error.h"
#include "bpf/rules/policy.h"
#include "policy/containers_json.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstring>
#include <set>

namespace condroid {
namespace {

/// The hash table is sparse enough that a miss usually ends at the first cell.
constexpr std::size_t buckets_per_entry = 3;
constexpr std::size_t text_per_cell = sizeof(condroid_text);

/// The words of a binding's cell. The programs read the first two. The others are 0 in a table that
/// an earlier version wrote.
enum BindingWord { binding_id, init_start_time, init_pid, added_in_generation, hal_bits };

bool is_same_binding(const condroid_cell& one, const condroid_cell& other) {
    return one.kind == other.kind && one.text.words[binding_id] == other.text.words[binding_id] &&
           one.text.words[init_start_time] == other.text.words[init_start_time];
}

/// Marks the bindings that the table before did not have with this table's generation.
void mark_new_bindings(std::span<condroid_cell> bindings, std::span<const condroid_cell> earlier,
                       std::uint32_t generation) {
    if (earlier.empty() || earlier.front().header.text_cell == 0)
        return;
    std::map<int, const condroid_cell*> before;
    for (const condroid_cell& cell : entries_of(earlier))
        if (cell.kind != CONDROID_CELL_EMPTY && !is_share(cell))
            before[cell.id] = &cell;
    for (condroid_cell& cell : bindings) {
        const condroid_cell* old = before[cell.id];
        cell.text.words[added_in_generation] =
            old && is_same_binding(*old, cell) ? old->text.words[added_in_generation] : generation;
    }
}

condroid_cell binding_cell(const Container& container) {
    const Binding& binding = container.binding;
    condroid_cell cell{};
    cell.kind =
        binding.kind == Binding::Kind::cgroup ? CONDROID_CELL_CGROUP : CONDROID_CELL_PID_NAMESPACE;
    cell.id = container.id;
    cell.release = container.release ? static_cast<unsigned>(*container.release) + 1 : 0;
    cell.text.words[binding_id] = binding.id;
    cell.text.words[init_start_time] = binding.init.start_time;
    cell.text.words[init_pid] = binding.init.pid;
    cell.text.words[hal_bits] = container.hardware.bits;
    return cell;
}

condroid_cell share_cell(const Share& share) {
    const bool prefix = share.pattern.ends_with('*');
    condroid_cell cell{};
    cell.kind = prefix ? CONDROID_CELL_PREFIX : CONDROID_CELL_NAME;
    cell.length = share.pattern.copy(cell.text.bytes, share.pattern.size() - prefix);
    cell.origin = static_cast<__u8>(share.origin);
    cell.to = share.to;
    cell.id = share.relay ? relayed_owner : share.from;
    return cell;
}

Share share_of(const condroid_cell& cell) {
    return {pattern_in(cell), cell.to, cell.id, static_cast<Origin>(cell.origin)};
}

/// Returns false if this seed gives two entries one key, or if the entry needs too many probes.
bool insert(condroid_cell entry, const condroid_policy_header& header,
            std::vector<condroid_cell>& cells) {
    entry.key = is_share(entry) ? cell_key(text_hash(&entry.text, entry.length, header.seed),
                                           entry.kind, entry.length, entry.to)
                                : binding_key(header.seed, entry.kind, entry.text.words[0],
                                              entry.text.words[1]);
    condroid_cell* const home = &cells[cell_home(&header, entry.key)];
    for (condroid_cell& cell : std::span(home, CONDROID_MAX_PROBES)) {
        if (cell.key == entry.key)
            break;
        if (cell.key == 0) {
            cell = entry;
            return true;
        }
    }
    return false;
}

} // namespace

PolicyTable::PolicyTable(const Policy& policy, std::uint32_t generation,
                         std::span<const condroid_cell> earlier) {
    std::vector<condroid_cell> entries;
    entries.reserve(policy.containers().size() + policy.shares().size());
    for (const auto& [id, container] : policy.containers())
        entries.push_back(binding_cell(container));
    mark_new_bindings(entries, earlier, generation);
    for (const auto& [key, share] : policy.shares()) {
        entries.push_back(share_cell(share));
        if (share.relay || share.keep_own)
            with_options_.emplace(key, share);
    }

    condroid_policy_header header{.generation = generation};
    std::ranges::fill(header.absent, ~0ULL);
    std::set<char> lengths;
    for (const condroid_cell& entry : entries) {
        header.kinds |=
            1U << entry.kind | (entry.to == CONDROID_TO_HOST ? CONDROID_HAS_HOST_SHARES : 0);
        if (entry.kind != CONDROID_CELL_PREFIX)
            continue;
        lengths.insert(static_cast<char>(entry.length));
        const __u64 hash = prefix_hash(&entry.text, entry.length);
        header.absent[PREFIX_WORD(hash)] &= ~(1ULL << PREFIX_BIT(hash));
    }
    const std::string text = containers_to_json(policy);
    header.mask = std::bit_ceil(entries.size() * buckets_per_entry) - 1;
    header.lengths = lengths.size();
    header.text_cell = CONDROID_FIRST_TABLE_CELL + header.mask + CONDROID_MAX_PROBES;
    header.text_bytes = text.size();

    do {
        header.seed = hash_step(header.seed, 1);
        cells_.assign(header.text_cell + text.size() / text_per_cell + 1, {});
    } while (!std::all_of(entries.begin(), entries.end(), [&](const condroid_cell& entry) {
        return insert(entry, header, cells_);
    }));

    cells_[CONDROID_HEADER_CELL].header = header;
    std::copy(lengths.begin(), lengths.end(), cells_[CONDROID_LENGTHS_CELL].text.bytes);
    for (std::size_t at = 0; at < text.size(); at += text_per_cell)
        text.copy(cells_[header.text_cell + at / text_per_cell].text.bytes, text_per_cell, at);
}

Share PolicyTable::share_in(const condroid_cell& cell) const {
    Share plain = share_of(cell);
    const auto found = with_options_.find({plain.pattern, plain.to});
    return found == with_options_.end() ? plain : found->second;
}

std::optional<Resolution> PolicyTable::resolve(std::string_view name, int container) const {
    Lookup found = condroid::resolve(shares(), name, container);
    if (found.is_refused())
        return std::nullopt;
    return Resolution{found.owner, std::move(found.registered),
                      found.share ? std::optional(share_in(*found.share)) : std::nullopt};
}

const condroid_cell* find_share(std::span<const condroid_cell> cells, std::string_view name,
                                int to) {
    const ::policy table{const_cast<condroid_cell*>(cells.data()), &cells.front().header};
    const service_name asked = to_service_name(name);
    return name.size() > CONDROID_MAX_NAME ? nullptr : policy_share(&table, &asked, to);
}

std::span<const condroid_cell> entries_of(std::span<const condroid_cell> cells) {
    return cells.first(cells.front().header.text_cell).subspan(CONDROID_FIRST_TABLE_CELL);
}

Binding binding_in(const condroid_cell& cell) {
    const auto& words = cell.text.words;
    if (cell.kind == CONDROID_CELL_CGROUP)
        return {Binding::Kind::cgroup, words[binding_id]};
    return {Binding::Kind::pid_namespace,
            words[binding_id],
            {},
            {static_cast<int>(words[init_pid]), words[init_start_time]}};
}

bool is_same_container(const condroid_cell& earlier, const condroid_cell& later) {
    const __u64 added = later.text.words[added_in_generation];
    return is_same_binding(earlier, later) &&
           (added == 0 || added == earlier.text.words[added_in_generation]);
}

bool is_share(const condroid_cell& cell) {
    return cell.kind == CONDROID_CELL_NAME || cell.kind == CONDROID_CELL_PREFIX;
}

std::string pattern_in(const condroid_cell& cell) {
    return std::string(cell.text.bytes, cell.length) +
           (cell.kind == CONDROID_CELL_PREFIX ? "*" : "");
}

std::optional<binder::Release> release_in(const condroid_cell& cell) {
    return cell.release == 0 ? std::nullopt
                             : std::optional(static_cast<binder::Release>(cell.release - 1));
}

Hardware hardware_in(const condroid_cell& cell) {
    return {static_cast<std::uint32_t>(cell.text.words[hal_bits])};
}

bool is_renamable(std::string_view name) {
    return !name.empty() &&
           std::ranges::all_of(name, [](char c) { return static_cast<signed char>(c) > 0; });
}

Policy decode_policy(std::span<const condroid_cell> cells) {
    const condroid_policy_header& header = cells.front().header;
    if (header.text_bytes == 0 ||
        header.text_cell + header.text_bytes / text_per_cell >= cells.size())
        throw Error("the pinned policy is damaged",
                    "run `condroid-bpf unload --force`, then load and share again");

    std::string text;
    for (const condroid_cell& cell : cells.subspan(header.text_cell))
        text.append(cell.text.bytes, text_per_cell);
    text.resize(header.text_bytes);

    Policy policy = containers_from_json(text, "the pinned policy");
    for (const condroid_cell& cell : cells.first(header.text_cell))
        if (is_share(cell))
            if (Share share = share_of(cell); !policy.shares().contains({share.pattern, share.to}))
                policy.share(std::move(share));
    return policy;
}

service_name to_service_name(std::string_view text) {
    service_name name{};
    name.length = text.copy(name.text.bytes, CONDROID_MAX_NAME);
    return name;
}

std::string registered_name(std::string_view plain, int owner) {
    std::string name(plain);
    if (owner == CONDROID_HOST)
        return name;
    // Every lookup comes here, and std::to_string() would cost as much as finding its share.
    std::array<char, 16> suffix{'.', 'c'};
    const char* end = std::to_chars(&suffix[2], suffix.end(), owner).ptr;
    name.append(suffix.data(), end - suffix.data());
    return name;
}

std::pair<std::string, int> split_registered_name(std::string_view registered) {
    if (registered.size() > CONDROID_MAX_NAME)
        return {std::string(registered), CONDROID_HOST};
    service_name name = to_service_name(registered);
    const int owner = name_strip(&name);
    return {std::string(name.text.bytes, name.length), owner};
}

} // namespace condroid
